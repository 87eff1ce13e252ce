"""Typed settings, one module a section of `airlane.toml`. Internal."""
