"""How the station calls a simulated crew: a line of text, which a real autopilot only logs."""

from __future__ import annotations

from groundstation.link.dialect import Message, mavlink


def crew_call_text(system_id: int) -> str:
    return f"Crew: service drone {system_id}."


def crew_call(system_id: int) -> Message:
    return mavlink.MAVLink_statustext_message(mavlink.MAV_SEVERITY_INFO, crew_call_text(system_id).encode())
