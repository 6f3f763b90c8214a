"""What a pilot's throttle stick would do at a take-over."""

from __future__ import annotations

from msgspec import Struct

from groundstation.link.dialect import Message

_LEAST_US, _MOST_US = 800, 2200


class ThrottleStick(Struct, frozen=True):
    """In the modes that hold a height, the drone hovers only while the stick is near its middle."""

    channel: int
    down_us: float
    up_us: float
    deadband: float
    """To each side of the middle, as a share of the stick's travel."""

    def travel(self, channels: Message | None) -> float | None:
        """From 0, down, to 1, by an RC_CHANNELS. None where that shows no transmitter."""
        if channels is None or channels.chancount < self.channel:
            return None
        pulse_us = getattr(channels, f"chan{self.channel}_raw")
        if not _LEAST_US <= pulse_us <= _MOST_US:
            return None
        return float((pulse_us - self.down_us) / (self.up_us - self.down_us))

    def would_descend(self, channels: Message | None) -> bool:
        travel = self.travel(channels)
        return travel is not None and travel < 0.5 - self.deadband
