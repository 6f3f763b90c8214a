"""The map. It works in metres, in one local frame."""
