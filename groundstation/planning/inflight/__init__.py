"""A day under way: where drones will be, and planning again what is left."""
