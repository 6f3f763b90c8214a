"""Plots and drone snapshots in, a plan out. No I/O."""

from groundstation.planning.plan import DronePlan, Outcome, Plan, Sortie, Unserved
from groundstation.planning.planner import make_plan
from groundstation.planning.settings import SpraySettings

__all__ = ["DronePlan", "Outcome", "Plan", "Sortie", "SpraySettings", "Unserved", "make_plan"]
