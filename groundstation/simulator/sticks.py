"""A simulated pilot's transmitter."""

from __future__ import annotations

import struct
from dataclasses import dataclass

DOWN_US, MIDDLE_US, UP_US = 1000, 1500, 2000
_SWITCH_US = (1165, 1295, 1425, 1555, 1685, 1815)


@dataclass
class Sticks:
    """Held as the manual says, until a test or a program moves them."""

    throttle_us: int = MIDDLE_US
    switch: int = 6
    """The mode switch's position, from 1 to 6. It selects that FLTMODE when it is moved."""

    @property
    def channels_us(self) -> tuple[int, ...]:
        return MIDDLE_US, MIDDLE_US, self.throttle_us, MIDDLE_US, _SWITCH_US[self.switch - 1], DOWN_US, DOWN_US, DOWN_US

    def datagram(self) -> bytes:
        """For SITL's radio port."""
        return struct.pack("<8H", *self.channels_us)
