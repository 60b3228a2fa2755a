"""Modes on other processors: their monitors, the ways to reach them, and the calls between them."""
