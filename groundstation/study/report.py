"""Running the study, and writing its tables and figures."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from statistics import mean

from groundstation.errors import BadInputError, OperationError
from groundstation.files import check_folder, refuse_existing, write_new
from groundstation.study import figures
from groundstation.study.experiments import Result, dimension_shares, run, trials
from groundstation.study.instances import READINGS

Row = dict[str, object]
FILES = ("ratios.csv", "summary.csv", "dimensions.csv", "times.csv", *figures.FIGURES)


def run_study(folder: Path, seed: int, runs: int, progress: Callable[[float], None]) -> list[Row]:
    """Write `FILES` into the folder, and return the summary. All but the times repeat from the seed."""
    if seed < 0 or not 1 <= runs <= 10_000:
        raise BadInputError("Give a seed of 0 or more, and 1 to 10,000 runs.")
    check_folder(folder)
    for name in FILES:
        refuse_existing(folder / name)
    planned, results = trials(seed, runs), []
    for number, trial in enumerate(planned, 1):
        results += list(run(trial))
        progress(number / len(planned))

    ratios = [result for result in results if result.trial.experiment != "time"]
    timed = [result for result in results if result.trial.experiment == "time"]
    summary = _summary(ratios)
    _write(folder / "ratios.csv", [_row(r, "worst_ratio", "worst_ratio_at_least", "within_bound") for r in ratios])
    _write(folder / "summary.csv", summary)
    _write(folder / "dimensions.csv", [{"reading": name, **dimension_shares(name, seed)} for name in READINGS])
    _write(folder / "times.csv", [_row(result, "seconds") for result in timed])
    try:
        for name in figures.FIGURES:
            figures.draw(name, results, folder)
    except OSError as error:
        raise OperationError(f"Cannot write the figures in {folder}: {error.strerror}. Choose another place.") from None
    return summary


def _row(result: Result, *measures: str) -> Row:
    return asdict(result.trial) | {key: getattr(result, key) for key in ("algorithm", *measures)}


def _summary(results: Sequence[Result]) -> list[Row]:
    groups: dict[tuple[str, int, int, str], dict[int, Result]] = {}
    for r in results:  # 5 × 200 is in both experiments, with the same seeds.
        groups.setdefault((r.trial.reading, r.trial.drones, r.trial.plots, r.algorithm), {})[r.trial.seed] = r
    return [
        dict(zip(("reading", "drones", "plots", "algorithm"), key, strict=True))
        | {
            "runs": len(group),
            "mean_ratio": mean(r.worst_ratio for r in group.values()),
            "least_ratio": min(r.worst_ratio for r in group.values()),
            "most_ratio": max(r.worst_ratio for r in group.values()),
            "runs_proved_over_mms": sum(r.worst_ratio_at_least > 1 for r in group.values()),
            "runs_within_bound": sum(r.within_bound for r in group.values()),
        }
        for key, group in sorted(groups.items())
    ]


def _write(path: Path, rows: Sequence[Row]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: f"{v:.6g}" if isinstance(v, float) else v for key, v in row.items()} for row in rows)
    write_new(path, text.getvalue())
