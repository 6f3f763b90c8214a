"""The spray record for printing: a map, then a few lines for each plot."""

from __future__ import annotations

import contextlib
import io
import logging
import re
import textwrap
import warnings
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import matplotlib
import shapely
from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from groundstation.fields.frame import LocalFrame
from groundstation.fields.plot import polygons
from groundstation.jobs import wording
from groundstation.jobs.record import BASIS, PlotRecord, Record

Line = tuple[str, bool]  # and whether it is bold

_A4_IN = (8.27, 11.69)
_FONT = "DejaVu Sans"
_LINES, _COLUMNS = 62, 100
_MOST_LABELS = 150
_LAYERS: dict[str, dict[str, Any]] = {
    "Wet, measured": {"facecolor": "#56b4e9", "linewidth": 0},
    "Wet, inferred": {"facecolor": "#f0e442", "hatch": "////", "linewidth": 0},
    "Dry": {"facecolor": "#b00020", "linewidth": 0},
    "Plot": {"fill": False, "edgecolor": "black", "linewidth": 0.4},
}


def pdf(record: Record) -> tuple[bytes, list[str]]:
    """The file, and warnings."""
    blocks = [_wrapped(_about(row)) for row in record.plots]
    if record.warnings:
        blocks += [[("Warnings accepted at launch", True)], *(_wrapped([(text, False)]) for text in record.warnings)]
    families, missing = _fonts_for({letter for block in blocks for text, _ in block for letter in text})
    style: dict[Any, Any] = {
        "text.parse_math": False,
        "text.usetex": False,
        "pdf.fonttype": 42,
        "font.family": families,
        "font.size": 8.5,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings(), PdfPages(file := io.BytesIO()) as pages:
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
        pages.savefig(_front(record))
        for number, lines in enumerate(_pages(blocks), 2):
            figure = Figure(_A4_IN)
            for row, (text, bold) in enumerate(lines):
                figure.text(0.08, 0.95 - row * 0.0143, text, weight="bold" if bold else "normal")
            figure.text(0.92, 0.03, f"Page {number}", ha="right")
            pages.savefig(figure)
    told = (
        f"No font on this computer has {' '.join(sorted(missing)[:12])}, so the PDF shows boxes. Install one that has."
    )
    return file.getvalue(), [told] * bool(missing)


def _about(row: PlotRecord) -> list[Line]:
    lines = [(f"Plot {row.plot.id}: {row.status}", True)]
    inferred = f" ({row.inferred:.1%} inferred)" * (row.inferred >= 0.0005)
    figures = f"{row.area_ha:.3f} ha. Covered {row.covered:.1%}{inferred}. Rate {row.rate_l_ha:g} L/ha."
    lines.append((f"{figures} About {row.litres:.1f} L.", False))
    if row.started_at is not None and row.ended_at is not None:
        start, end = (datetime.fromtimestamp(at).astimezone() for at in (row.started_at, row.ended_at))
        lines.append(
            (f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M %z}, by drone {', '.join(map(str, row.drones))}.", False)
        )
        entered = {"Product": row.product, "Operator": row.operator, "Weather": row.weather}
        lines.append(("  ".join(f"{name}: {text or 'not entered'}." for name, text in entered.items()), False))
        if not row.flow_checked:
            lines.append(("No flow sensor checked that liquid came out.", False))
    if row.note:
        lines.append((row.note, False))
    return lines


def _wrapped(lines: list[Line]) -> list[Line]:
    return [(part, bold) for text, bold in lines for part in textwrap.wrap(_printable(text), _COLUMNS - 12 * bold)]


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def _pages(blocks: list[list[Line]]) -> Iterator[list[Line]]:
    page: list[Line] = []
    for block in blocks:
        for start in range(0, len(block), _LINES):
            if len(page) + len(part := block[start : start + _LINES]) > _LINES:
                yield page
                page = []
            page += [*part, ("", False)]
    yield page


def _front(record: Record) -> Figure:
    figure = Figure(_A4_IN)
    figure.text(0.08, 0.95, "Spray record", size=18, weight="bold")
    figure.text(0.08, 0.935, textwrap.fill(wording.record_summary(record), 85), size=10, va="top")
    figure.text(0.08, 0.12, textwrap.fill(BASIS, _COLUMNS), va="top")
    figure.text(0.08, 0.04, "Signed: ______________________________      Date: ______________")
    lon, lat = shapely.get_coordinates(record.plots[0].plot.outline)[0]
    frame, axes = LocalFrame(lat, lon), figure.add_axes((0.11, 0.17, 0.82, 0.68))
    outlines = [frame.project(row.plot.outline) for row in record.plots]
    areas = [*map(frame.project, (record.wet, record.inferred, record.gaps)), shapely.GeometryCollection(outlines)]
    for area, style in zip(areas, _LAYERS.values(), strict=True):
        if not area.is_empty:
            axes.add_artist(PathPatch(_path(area), **style))
    for row, outline in zip(record.plots, outlines, strict=True) if len(outlines) <= _MOST_LABELS else ():
        point = outline.representative_point()
        axes.text(
            point.x,
            point.y,
            _printable(row.plot.id)[:14],
            size=9 if len(outlines) < 30 else 5,
            ha="center",
            va="center",
            clip_on=True,
        )
    axes.update_datalim(shapely.total_bounds(outlines).reshape(2, 2))
    axes.autoscale_view()
    axes.set_aspect("equal", "datalim")
    axes.set(xlabel=f"Metres east of {lat:.5f}, {lon:.5f}", ylabel="Metres north")
    handles = [Patch(label=name, **style) for name, style in _LAYERS.items()]
    axes.legend(handles=handles, ncols=4, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    return figure


def _path(area: BaseGeometry) -> Path:
    rings = shapely.get_rings(shapely.orient_polygons(polygons(area)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """The fonts that between them have these letters, and the letters that none has."""
    families: list[str] = []
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: (entry.name != _FONT, entry.name)):
        with contextlib.suppress(OSError, RuntimeError):
            if letters and "Last Resort" not in entry.name:
                known = font_manager.get_font(entry.fname).get_charmap()
                if found := {letter for letter in letters if ord(letter) in known}:
                    families, letters = [*families, entry.name], letters - found
    return list(dict.fromkeys(families)), letters
