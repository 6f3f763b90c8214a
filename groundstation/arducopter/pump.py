"""The output that drives a drone's pump."""

from __future__ import annotations

from dataclasses import dataclass

from groundstation.arducopter.parameters import Setup
from groundstation.link.channel import Channel
from groundstation.link.dialect import Message
from groundstation.link.parameters import read_parameters

PUMP_FUNCTION = 22  # The SERVOn_FUNCTION of the sprayer's pump.
_BANK = 16  # SERVO_OUTPUT_RAW holds so many outputs. Its `port` is 1 for the next.


@dataclass(frozen=True)
class PumpOutput:
    number: int
    off_us: float
    full_us: float | None
    reversed: bool
    trim_us: float | None = None

    def name(self, end: str) -> str:
        return f"SERVO{self.number}_{end}"


def pulse_in(outputs: Message, number: int) -> int | None:
    """In µs, from a SERVO_OUTPUT_RAW. 0 is no pulse, and None a message that holds other outputs."""
    port, index = divmod(number - 1, _BANK)
    return int(getattr(outputs, f"servo{index + 1}_raw")) if outputs.port == port else None


async def find_pump(channel: Channel, setup: Setup) -> PumpOutput | None:
    """Output 9 is the usual one, and `setup` tells of it. The others are asked for only if it is not that."""
    number = 9 if setup.values.get("output_9") == PUMP_FUNCTION else await _search(channel)
    if not number:
        return None
    least, most, reversal, trim = names = [f"SERVO{number}_{end}" for end in ("MIN", "MAX", "REVERSED", "TRIM")]
    found = await read_parameters(channel, [[name] for name in names])
    if least not in found:
        return None
    return PumpOutput(number, found[least], found.get(most), bool(found.get(reversal)), found.get(trim))


async def _search(channel: Channel) -> int | None:
    """Outputs 17 to 32 exist only with SERVO_32_ENABLE, so they are asked for last."""
    for first in (1, 1 + _BANK):
        names = {f"SERVO{number}_FUNCTION": number for number in range(first, first + _BANK)}
        functions = await read_parameters(channel, [[name] for name in names])
        if found := [names[name] for name, function in functions.items() if function == PUMP_FUNCTION]:
            return min(found)
    return None
