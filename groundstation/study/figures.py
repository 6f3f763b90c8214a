"""Figures 1 to 6, each with a panel for either reading of Table 6."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from groundstation.study.experiments import Result

FIGURES = {
    f"figure-{3 * half + third + 1}.png": (experiment, baseline)
    for half, baseline in enumerate(("rsd", "sequpick"))
    for third, experiment in enumerate(("plots", "drones", "time"))
}
_STYLES = {
    "irr": ("IRR", "#0072b2", "o"),
    "refined": ("refined", "#009e73", "^"),
    "rsd": ("RSD", "#d55e00", "s"),
    "sequpick": ("SequPick", "#cc79a7", "D"),
}
_PANELS = {"text": "Bounds from the paper's text", "printed": "Bounds from Table 6 as printed"}
_TITLES = {"plots": "ratio with 5 drones", "drones": "ratio with 200 plots", "time": "running time with 5 drones"}


def draw(name: str, results: Sequence[Result], folder: Path) -> None:
    experiment, baseline = FIGURES[name]
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (reading, title) in zip(panels, _PANELS.items(), strict=True):
        own = [r for r in results if (r.trial.experiment, r.trial.reading) == (experiment, reading)]
        for algorithm in ("irr", baseline, "refined"):
            _curve(axes, [r for r in own if r.algorithm == algorithm], experiment, algorithm)
        if experiment == "time":
            axes.set(xscale="log", yscale="log")
        else:
            axes.axhline(1, color="#444444", linewidth=1, linestyle=":", label="minmax share")
        axes.set(title=title, xlabel="drones, n" if experiment == "drones" else "plots, m")
        axes.grid(alpha=0.25)
    if experiment == "drones":
        for axes in panels:
            axes.set_xticks(sorted({r.trial.drones for r in results if r.trial.experiment == experiment}))
    panels[0].set_ylabel("milliseconds" if experiment == "time" else "worst drone's cost ÷ lower bound of its MMS")
    runs = len({r.trial.seed for r in results})
    lines = "medians" if experiment == "time" else "means"
    handles, labels = panels[0].get_legend_handles_labels()
    title = f"Lines are {lines} over {runs} seeds, and bands run from the 10th to the 90th percentile"
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, title=title)
    number = name.removeprefix("figure-").removesuffix(".png")
    figure.suptitle(f"Figure {number}. IRR against {_STYLES[baseline][0]}: {_TITLES[experiment]}")
    figure.savefig(folder / name, dpi=110)


def _curve(axes: Axes, results: Sequence[Result], experiment: str, algorithm: str) -> None:
    by_size: dict[int, list[float]] = {}
    for result in results:
        size = result.trial.drones if experiment == "drones" else result.trial.plots
        by_size.setdefault(size, []).append(1000 * result.seconds if experiment == "time" else result.worst_ratio)
    values = np.array(list(by_size.values()))
    label, colour, marker = _STYLES[algorithm]
    centre = np.median(values, axis=1) if experiment == "time" else values.mean(axis=1)
    axes.plot(list(by_size), centre, color=colour, marker=marker, markersize=5, label=label)
    low, high = np.percentile(values, [10, 90], axis=1)
    axes.fill_between(list(by_size), low, high, color=colour, alpha=0.18, linewidth=0)
