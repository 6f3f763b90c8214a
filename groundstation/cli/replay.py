"""`groundstation replay`"""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from groundstation.cli import output
from groundstation.cli.options import Json
from groundstation.errors import BadInputError


def replay(
    job: Annotated[Path, typer.Argument(help="A job's folder.")],
    system_id: Annotated[int | None, typer.Option(metavar="N", help="Only this drone.")] = None,
    json: Json = False,
) -> None:
    """Show each step of each drone's day, and check that it replays."""
    from groundstation.jobs import open_job, replay_job
    from groundstation.jobs.flying.replay import describe, summary

    steps = replay_job(open_job(job))
    known = sorted({each.system_id for each in steps})
    if system_id is not None and known and system_id not in known:
        raise BadInputError(f"Drone {system_id} has no steps in this job. Choose from {', '.join(map(str, known))}.")
    steps = tuple(each for each in steps if system_id in (None, each.system_id))
    if not output.mode.json:
        for each in steps:
            output.say(describe(each))
    output.say(summary(steps))
    output.answer({"agrees": all(each.agrees for each in steps), "steps": [asdict(each) for each in steps]})
