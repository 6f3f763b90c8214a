"""`groundstation aircraft`"""

from __future__ import annotations

from typing import Annotated

import typer

from groundstation.cli import output
from groundstation.cli.options import Json
from groundstation.errors import BadInputError


def aircraft(
    system_id: Annotated[int | None, typer.Option(metavar="N", help="The drone to show or change.")] = None,
    minutes: Annotated[float | None, typer.Option(metavar="M", help="Set its minutes flown.")] = None,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="Set its profile: mg-1p, or a TOML file.")
    ] = None,
    json: Json = False,
) -> None:
    """Show or set each aircraft's profile and minutes flown."""
    from groundstation.aircraft import load_profile
    from groundstation.aircraft.hangar import Hangar

    hangar = Hangar()
    if minutes is not None or profile is not None:
        if system_id is None:
            raise BadInputError("Say which drone to change, with --system-id.")
        hangar.set(system_id, profile=None if profile is None else load_profile(profile), minutes_flown=minutes)
    rows = [
        (each.system_id, each.profile.name, each.minutes_flown, each.profile.life_used(each.minutes_flown))
        for each in (hangar.all() if system_id is None else [hangar.get(system_id)])
    ]
    output.table(
        ("Drone", "Profile", "Minutes flown", "Life used"),
        ((str(number), name, f"{flown:.0f}", f"{used:.0%}") for number, name, flown, used in rows),
    )
    if system_id is None:
        output.say("Any other drone counts as a new mg-1p.")
    keys = ("system_id", "profile", "minutes_flown", "life_used")
    output.answer({"aircraft": [dict(zip(keys, row, strict=True)) for row in rows]})
