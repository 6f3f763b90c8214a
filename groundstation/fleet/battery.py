"""A drone's charge, from what the drone reports and what its voltage says."""

from __future__ import annotations

from groundstation.aircraft.profile import Battery
from groundstation.link.dialect import Message

UNKNOWN_CHARGE = "Its charge is unknown. Set up its battery monitor, or enter it with --charge ID:PERCENT."
_UNKNOWN_MV = 65535
_RESTING_A = 3.0
_AGREES_CELL_V = 0.05  # About 5% of a full pack, and 15% where the curve is flat.
_PLAUSIBLE_CELL_V = (2.5, 4.35)
_LEAST_PACK_MV = 6000
_PACKS_DIFFER = 0.1


class BatteryGauge:
    """Of all the drone's packs, the lowest counts."""

    def __init__(self) -> None:
        self.entered: float | None = None
        """The operator's figure, for a drone that reports none. It lapses when the drone is armed."""
        self.used_ml: dict[int, float] = {}
        """By the number of each monitor that is no pack. A liquid sensor shows as one, of a volt or so."""
        self._packs = {1: _PackGauge()}
        self._detailed = False

    @property
    def voltage_v(self) -> float | None:
        return self._packs[1].voltage_v

    @property
    def reported(self) -> float | None:
        """Unknown while the first pack's is."""
        shares = [each.reported for each in self._packs.values() if each.reported is not None]
        return None if self._packs[1].reported is None else min(shares)

    def update(self, message: Message, armed: bool) -> None:
        self.entered = None if armed else self.entered
        if message.get_type() != "BATTERY_STATUS":
            if not self._detailed:
                millivolts = 0 if message.voltage_battery == _UNKNOWN_MV else message.voltage_battery
                self._packs[1].update(message, millivolts, armed)
            return
        # A pack above 65.5 V is spread over several cells. The extension marks "none" with 0.
        millivolts = sum(mv for mv in (*message.voltages, *message.voltages_ext) if mv != _UNKNOWN_MV)
        number = message.id + 1
        if number == 1:
            # MAVLink 1 has room for ten cells. If all are taken there may be more, and SYS_STATUS has the sum.
            self._detailed = _UNKNOWN_MV in message.voltages or message.get_msgbuf()[:1] != b"\xfe"
            if self._detailed:
                self._packs[1].update(message, millivolts, armed)
        elif millivolts > _LEAST_PACK_MV:
            self._packs.setdefault(number, _PackGauge()).update(message, millivolts, armed)
        else:
            self._packs.pop(number, None)
            self.used_ml[number] = message.current_consumed

    def read(self, pack: Battery) -> tuple[float | None, str | None]:
        """The charge from 0 to 1, and what is wrong with a pack or its monitor."""
        charge, problem = self._packs[1].read(pack)
        if charge is None and self.entered is not None:
            return self.entered, "Its charge is as entered. With no monitor, no battery failsafe guards it."
        if charge is None:
            return None, UNKNOWN_CHARGE
        first = charge
        for number, gauge in sorted(self._packs.items())[1:]:
            other = gauge.as_further_pack(pack)
            if other is not None and other < charge:
                charge = other
                if other < first - _PACKS_DIFFER:
                    problem = f"Its pack {number} has {other:.0%}, and its first {first:.0%}. The lower figure is used."
        return charge, problem


class _PackGauge:
    """ArduPilot counts down from 100% at each boot, so a half-empty pack reads full.

    At rest the voltage is a check on that count. Where they disagree the lower figure wins, and the difference
    is carried through the flight, when the voltage sags and says nothing.
    """

    def __init__(self) -> None:
        self.voltage_v: float | None = None
        self.reported: float | None = None
        self._at_rest: tuple[float, float] | None = None  # the reported charge and the volts
        self._resting_v: float | None = None

    def update(self, message: Message, millivolts: int, armed: bool) -> None:
        self.voltage_v = millivolts / 1000 or None
        self.reported = message.battery_remaining / 100 if 0 <= message.battery_remaining <= 100 else None
        if not armed and message.current_battery / 100 < _RESTING_A:
            known = self.reported is not None and self.voltage_v is not None
            self._at_rest = (message.battery_remaining / 100, millivolts / 1000) if known else None
        self._resting_v = None if armed else self.voltage_v

    def as_further_pack(self, pack: Battery) -> float | None:
        """One with no current sensor counts by its voltage, at rest, if it is a pack like the first."""
        if self.reported is None and self._resting_v and _is_plausible(self._resting_v, pack):
            charge = pack.charge_at(self._resting_v + _AGREES_CELL_V * pack.cells)
            return round(charge, 3)
        return self.read(pack)[0]

    def read(self, pack: Battery) -> tuple[float | None, str | None]:
        if self.reported is None:
            return None, None
        if self._at_rest is None:
            return self.reported, None
        reported, volts = self._at_rest
        if not _is_plausible(volts, pack):
            return self.reported, (
                f"Its pack reads {volts:.1f} V, which is no {pack.cells}S pack, so its charge cannot be checked. "
                "Give it the right aircraft profile."
            )
        if pack.resting_voltage_v(reported) - volts <= _AGREES_CELL_V * pack.cells:
            return self.reported, None
        by_voltage = pack.charge_at(volts)
        return round(max(0.0, self.reported - reported + by_voltage), 3), (
            f"It reports {reported:.0%}, but {volts:.1f} V at rest means {by_voltage:.0%}. The lower figure is used."
        )


def _is_plausible(volts: float, pack: Battery) -> bool:
    return _PLAUSIBLE_CELL_V[0] <= volts / pack.cells <= _PLAUSIBLE_CELL_V[1]
