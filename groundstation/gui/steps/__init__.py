"""The five steps of a day. Each has a panel beside the map, and may have one beneath it."""
