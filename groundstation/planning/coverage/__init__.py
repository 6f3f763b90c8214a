"""Lanes over each plot, and the ways to fly them."""
