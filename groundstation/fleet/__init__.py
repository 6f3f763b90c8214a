"""The live state of the drones, and what the station asks of them."""
