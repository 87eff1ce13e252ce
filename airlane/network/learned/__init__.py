"""Learns nodes and links from tracks."""
