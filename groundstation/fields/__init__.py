"""Plots, the metric frame, and the readers of plot files."""

from groundstation.fields.plot import Plot, PlotSet
from groundstation.fields.read import read_plots

__all__ = ["Plot", "PlotSet", "read_plots"]
