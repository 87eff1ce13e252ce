"""Builds the listed scenario of a day: each flight on its own track, with a few options."""
