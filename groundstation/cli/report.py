"""`groundstation report`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from groundstation.cli import output
from groundstation.cli.options import Json

if TYPE_CHECKING:
    from groundstation.jobs import Record


def report(
    job: Annotated[Path, typer.Argument(help="A job's folder.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A new .csv, .geojson or .pdf file.")] = None,
    json: Json = False,
) -> None:
    """Show or save the spray record."""
    from groundstation.jobs import open_job, read_record, write_record

    record = read_record(open_job(job))
    if out:
        output.warn(write_record(record, out))
    show_record(record)
    if out:
        output.say(f"The record is in {out}.")
    output.answer(record_json(record))


def show_record(record: Record) -> None:
    from groundstation.jobs.wording import record_summary

    output.table(
        ("Plot", "Status", "Hectares", "Covered", "Inferred", "Litres (est.)", "Drones"),
        (
            (
                row.plot.id,
                row.status,
                f"{row.area_ha:.3f}",
                f"{row.covered:.1%}",
                f"{row.inferred:.1%}",
                f"{row.litres:.1f}",
                ", ".join(map(str, row.drones)),
            )
            for row in record.plots
        ),
    )
    output.warn([f"Plot {row.plot.id}: {row.note}" for row in record.plots if row.note])
    output.say(record_summary(record))


def record_json(record: Record) -> dict[str, object]:
    from groundstation.jobs.record import BASIS
    from groundstation.jobs.record_files import fields_of

    totals = {key: getattr(record, key) for key in ("covered", "outside", "litres", "sorties", "waited_s", "warnings")}
    return {"plots": [fields_of(row) for row in record.plots], **totals, "basis": BASIS}
