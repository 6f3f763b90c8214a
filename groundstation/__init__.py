"""A ground station for fleets of crop-spraying drones. `docs/api.md` names the public API."""

__version__ = "0.1.0"
