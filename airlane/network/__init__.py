"""Airway networks, the tracks registered on them, and their cost curves. Internal."""
