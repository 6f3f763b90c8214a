"""`groundstation bucket-test`"""

from __future__ import annotations

import sys
from typing import Annotated

import typer

from groundstation.cli import output
from groundstation.cli.options import WAIT_S, Connect, Json, StationId, Wait, listening
from groundstation.errors import BadInputError, OperationError


def bucket_test(
    system_id: Annotated[int, typer.Option(metavar="N", min=1, max=255, help="The drone whose pump is to run.")],
    seconds: Annotated[float, typer.Option(metavar="S", help="How long it runs, or ran.")] = 60.0,
    litres: Annotated[float | None, typer.Option(metavar="L", help="Only enter what an earlier run gave.")] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Run the pump without asking.")] = False,
    connect: Connect = None,
    wait: Wait = WAIT_S,
    station_id: StationId = None,
    json: Json = False,
) -> None:
    """Run a disarmed drone's pump into a bucket, and write its flow into its profile."""
    from groundstation.aircraft.hangar import Hangar
    from groundstation.fleet.bucket_test import calibrated

    if litres is None:
        seconds = _run(system_id, seconds, yes, connect, wait, station_id)
        output.say(f"The pump ran for {seconds:g} s.")
        if sys.stdin.isatty():
            litres = typer.prompt("How many litres are in the bucket?", type=_litres, err=True)
    flow = None
    if litres is None:
        output.say(
            f"Measure it, and then: groundstation bucket-test --system-id {system_id} --seconds {seconds:g} --litres L"
        )
    else:
        hangar = Hangar()
        before = hangar.get(system_id).profile
        hangar.set(system_id, profile=(profile := calibrated(before, litres, seconds)))
        flow = profile.sprayer.pump_l_per_min
        output.say(
            f"Drone {system_id}'s pump gives {flow:g} L a minute. Its profile had {before.sprayer.pump_l_per_min:g}. "
            "A job that is planned already keeps the old figure, so plan it again."
        )
    output.answer({"system_id": system_id, "seconds": seconds, "litres": litres, "pump_l_per_min": flow})


def _run(
    system_id: int, seconds: float, yes: bool, urls: list[str] | None, wait_s: float, station_id: int | None
) -> float:
    from groundstation.jobs.wording import BEFORE_A_BUCKET_TEST

    if not (yes or sys.stdin.isatty()):
        raise BadInputError(
            "The bucket test asks before it runs the pump, and there is no terminal to ask on. Add --yes."
        )
    with listening(urls, wait_s, station_id=station_id) as station:
        output.tell(BEFORE_A_BUCKET_TEST)
        if not (yes or typer.confirm(f"Run drone {system_id}'s pump for {seconds:g} s?", err=True)):
            raise OperationError("The pump was not run.")
        with output.progress_bars() as progress:
            return station.run_pump(system_id, seconds, progress)


def _litres(text: str) -> float:
    return float(text.replace(",", "."))
