"""Sharing a radio's few bytes between its drones."""

from __future__ import annotations

import math
from collections.abc import Collection

from groundstation.fleet import streams
from groundstation.link.transports import Peer

_RADIO_BYTES_S = 3000.0  # What a 57,600-baud telemetry radio carries.
_TELEMETRY_SHARE = 0.6  # The rest is for transfers and commands.
_CORRECTIONS_SHARE = 0.5  # Of the way up, which otherwise carries only transfers and commands.
_SLOW_BYTES_S = 125.0  # A drone's heartbeat, battery, GPS, sticks and status.
_IN_FLIGHT_BYTES_S = 46.0  # The mode's reason, and the sticks more often.
_FIX_BYTES = 77.0  # A position and a pump output.
_SIGNED = 1.35  # A signature adds 13 bytes to a frame of about 38.
_WATCHED_BYTES, _WATCHED_HZ = {"GPS_RAW_INT": 56.0, "DISTANCE_SENSOR": 26.0}, 2.0
_STEPS_HZ = (5.0, 2.5, 2.0, 1.0)


def capacity_bytes_s(peer: Peer, drones: int, now: float) -> float:
    """A network link tells nothing of its speed. Several drones behind one peer, or a radio's status, mean a radio."""
    capacity = peer.bytes_s or (_RADIO_BYTES_S if drones > 1 or peer.radio_heard else math.inf)
    return capacity / 2 if now < peer.congested_until else capacity


def rates_for(
    armed: bool, peer: Peer, drones: int, flying: int, now: float, signed: bool = False, also: Collection[str] = ()
) -> dict[str, float]:
    """However crowded the link, every drone's position comes once a second.

    `also` names the messages that this flight is watched by. The others on its link are taken to need as much.
    """
    if not armed:
        return streams.ON_GROUND
    needed = drones * _SLOW_BYTES_S + flying * _IN_FLIGHT_BYTES_S + (drones - flying) * _FIX_BYTES
    needed += flying * sum(_WATCHED_BYTES[kind] * _WATCHED_HZ for kind in also)
    spare = _TELEMETRY_SHARE * capacity_bytes_s(peer, drones, now) / (_SIGNED if signed else 1) - needed
    rate_hz = next((rate for rate in _STEPS_HZ if rate * _FIX_BYTES * flying <= spare), _STEPS_HZ[-1])
    watched = dict.fromkeys(also, _WATCHED_HZ)
    return streams.IN_FLIGHT | {"GLOBAL_POSITION_INT": rate_hz, "SERVO_OUTPUT_RAW": rate_hz} | watched


def corrections_bytes_s(peer: Peer, now: float) -> float:
    """Any network link may end in a radio, whose buffer a burst would overrun."""
    return _CORRECTIONS_SHARE * capacity_bytes_s(peer, 2, now)


def is_crowded(peer: Peer, drones: int, now: float) -> bool:
    """There is no room for messages that the station does not need."""
    return capacity_bytes_s(peer, drones, now) / drones < 1000
