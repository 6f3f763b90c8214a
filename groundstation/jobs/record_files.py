"""The spray record as CSV, GeoJSON or PDF."""

from __future__ import annotations

import csv
import io
from datetime import datetime
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from groundstation.errors import BadInputError
from groundstation.files import refuse_existing, write_new
from groundstation.jobs.export import Shape, geojson
from groundstation.jobs.record import BASIS, PlotRecord, Record

SUFFIXES = (".csv", ".geojson", ".pdf")


def write_record(record: Record, path: Path | str) -> list[str]:
    """To a new file, whose name says the format. Returns warnings."""
    path = Path(path)
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise BadInputError(f"A record cannot be saved as {path.name}. End the name in {', '.join(SUFFIXES)}.")
    refuse_existing(path)
    if suffix == ".pdf":
        from groundstation.jobs.record_pdf import pdf  # Matplotlib is slow to load.

        data, warnings = pdf(record)
        write_new(path, data)
        return warnings
    write_new(path, _csv(record) if suffix == ".csv" else geojson(_shapes(record), basis=BASIS))
    return []


def fields_of(row: PlotRecord) -> dict[str, object]:
    return {
        "id": row.plot.id,
        "status": row.status,
        "area_ha": round(row.area_ha, 4),
        "covered": round(row.covered, 4),
        "covered_ha": round(row.covered * row.area_ha, 4),
        "inferred": round(row.inferred, 4),
        "litres": round(row.litres, 2),
        "rate_l_ha": row.rate_l_ha,
        "product": row.product,
        "started": _time(row.started_at),
        "ended": _time(row.ended_at),
        "drones": list(row.drones),
        "operator": row.operator,
        "weather": row.weather,
        "note": row.note,
        "maybe_twice": round(row.maybe_twice, 4),
        "flow_checked": row.flow_checked,
        "planned_rate_l_ha": row.planned_rate_l_ha,
    }


def _time(at: float | None) -> str | None:
    return None if at is None else datetime.fromtimestamp(at).astimezone().isoformat(timespec="seconds")


def _csv(record: Record) -> str:
    """With a byte-order mark, without which Excel misreads other scripts."""
    rows = [fields_of(row) | {"drones": " ".join(map(str, row.drones)), "basis": BASIS} for row in record.plots]
    for row in rows:  # A program may know the older columns by their places.
        row |= {key: row.pop(key) for key in ("maybe_twice", "flow_checked")}
    writer = csv.writer(text := io.StringIO())
    writer.writerow(rows[0])
    writer.writerows([_inert(value) for value in row.values()] for row in rows)
    return "\ufeff" + text.getvalue()


def _inert(value: object) -> object:
    """A spreadsheet runs a cell that starts as a formula does, unless an apostrophe marks it as text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def _shapes(record: Record) -> list[Shape]:
    plots = [(shapely.orient_polygons(row.plot.outline), {"kind": "plot", **fields_of(row)}) for row in record.plots]
    areas: dict[str, BaseGeometry] = {"wet": record.wet, "inferred": record.inferred, "gap": record.gaps}
    others: list[Shape] = [(area, {"kind": kind}) for kind, area in areas.items() if not area.is_empty]
    return [*plots, *others]
