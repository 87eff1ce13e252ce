"""Registers each flight on a connected path of links."""
