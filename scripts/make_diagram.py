"""Write the diagram and the tables of docs/states.md from the state machine's own tables."""

from __future__ import annotations

import re
from pathlib import Path

from groundstation.jobs.flying.machine.phases import MEANINGS, TRANSITIONS, Transition
from groundstation.jobs.flying.machine.requests import RANKING
from groundstation.jobs.flying.machine.state import SERVICED, Phase

PAGE = Path(__file__).resolve().parent.parent / "docs/states.md"


def label(row: Transition) -> str:
    events = " or ".join(event.__name__ for event in row.events)
    return f"{events} [{row.condition.words}]".strip() if row.condition.words else events


def diagram() -> str:
    """A transition that all the serviced phases share is drawn once, from their box."""
    labels: dict[tuple[str, str], list[str]] = {}
    for row in TRANSITIONS:
        sources = [str(phase) for phase in row.sources]
        if set(SERVICED) <= set(row.sources) and row.target not in SERVICED:
            sources = [*(phase for phase in sources if phase not in SERVICED), "serviced"]
        for source in sources:
            if source != row.target:
                labels.setdefault((source, row.target), []).append(label(row))
    lines = ["stateDiagram-v2", f"[*] --> {Phase.IDLE}", "state serviced {", *(f"    {each}" for each in SERVICED), "}"]
    lines += [f"{source} --> {target}: {', or '.join(words)}" for (source, target), words in labels.items()]
    return "```mermaid\n" + "\n    ".join(lines) + "\n```"


def table(*rows: tuple[object, ...]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (rows[0], ("---",) * len(rows[0]), *rows[1:]))


def regenerated(page: str) -> str:
    ranks = ((rank, rule.raised, rule.does, rule.cleared) for rank, rule in enumerate(RANKING, 1))
    parts = {
        "diagram": diagram(),
        "phases": table(("Phase", "Means"), *((f"`{phase}`", words) for phase, words in MEANINGS.items())),
        "requests": table(("Rank", "Cause", "The drone", "Cleared by"), *ranks),
    }
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->", lambda m: f"<!-- {m[1]} -->\n{parts[m[1]]}\n<!-- end -->", page, flags=re.S
    )


if __name__ == "__main__":
    PAGE.write_text(regenerated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
