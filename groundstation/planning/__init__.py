"""Plots and drone snapshots in, a plan out. No I/O."""

from groundstation.planning.plan import DronePlan, Plan, Sortie, Unserved
from groundstation.planning.planner import make_plan
from groundstation.planning.settings import SpraySettings

__all__ = ["DronePlan", "Plan", "Sortie", "SpraySettings", "Unserved", "make_plan"]
