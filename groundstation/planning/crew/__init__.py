"""The people, packs and chargers that turn the drones around."""
