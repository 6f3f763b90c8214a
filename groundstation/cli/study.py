"""`groundstation study`"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from groundstation.cli import output
from groundstation.cli.options import Json


def study(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the tables and figures.")],
    seed: Annotated[int, typer.Option(metavar="N", help="The first seed.")] = 0,
    runs: Annotated[int, typer.Option(metavar="N", help="How many seeds for each point.")] = 30,
    json: Json = False,
) -> None:
    """Run the paper's experiments, and draw its figures."""
    from groundstation.study.report import FILES, run_study

    with output.progress_bars("Study", every=0.1) as progress:
        summary = run_study(out, seed, runs, partial(progress, 0))
    output.table(
        ("Drones", "Plots", "Algorithm", "Mean ratio", "Worst", "Runs over the MMS"),
        (
            [
                form.format_map(row)
                for form in (
                    *("{drones}", "{plots}", "{algorithm}"),
                    *("{mean_ratio:.3f}", "{most_ratio:.3f}", "{runs_proved_over_mms} of {runs}"),
                )
            ]
            for row in summary
            if row["reading"] == "text" and (row["drones"], row["plots"]) in ((5, 20), (5, 200), (20, 200))
        ),
    )
    output.say(f"The tables and Figures 1 to 6 are in {out}.")
    output.answer({"files": FILES, "summary": summary})
