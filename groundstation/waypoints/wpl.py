"""QGC WPL 110: the `.waypoints` text format. Row 0 is the home position."""

from __future__ import annotations

import re

from groundstation.errors import BadInputError
from groundstation.waypoints.mission import UNKNOWN_HOME, Command, Mission, file_params, item_from_file

HEADER = "QGC WPL 110"


def parse(text: str, name: object) -> Mission:
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1)]
    lines = [(n, line) for n, line in lines if line.strip(",;") and not line.startswith("#")]
    if not lines or lines[0][1].strip(',;"').upper().split() != HEADER.split():
        raise BadInputError(f"{name} does not start with {HEADER!r}. Give a .waypoints or .plan mission file.")
    rows = []
    for index, (number, line) in enumerate(lines[1:]):
        where = f"{name}, line {number}"
        sequence, _current, frame, command, *seven, autocontinue = _fields(line, where)
        if sequence != index:
            raise BadInputError(f"{where} is numbered {sequence:g}, not {index}. Is a row missing or doubled?")
        rows.append(item_from_file(command, frame, seven, bool(autocontinue), where))
    if not rows:
        return Mission(UNKNOWN_HOME, ())
    if rows[0].command == Command.NAV_WAYPOINT:
        return Mission(rows[0], tuple(rows[1:]))
    # Written with no home row. ArduPilot would replace this first command with home, so it moves down.
    return Mission(UNKNOWN_HOME, tuple(row.renumbered(+1) for row in rows))


def dump(mission: Mission) -> str:
    lines = [HEADER]
    for index, item in enumerate(mission.rows):
        p1, p2, p3, p4, x, y, z = file_params(item)
        numbers = [f"{p:.7g}" for p in (p1, p2, p3, p4)] + [f"{x:.7f}", f"{y:.7f}", f"{z:.7g}"]
        row = [index, int(index == 0), int(item.frame), int(item.command), *numbers, int(item.autocontinue)]
        lines.append("\t".join(map(str, row)))
    return "\n".join(lines) + "\n"


def _fields(line: str, where: str) -> list[float]:
    line = line.partition("#")[0].replace('"', "").strip()
    fields = re.split(r"[\s;]+", line.rstrip(";"))
    if len(fields) != 12:
        fields = re.split(r"[\s;,]+", line.rstrip(";,"))
    if len(fields) != 12:
        raise BadInputError(f"{where} has {len(fields)} columns, not 12. Is the file cut short?")
    numbers = []
    for field in fields:
        try:
            numbers.append(float(field.replace(",", ".")))
        except ValueError:
            raise BadInputError(f"{where}: {field[:40]!r} is not a number. Mend it.") from None
    return numbers
