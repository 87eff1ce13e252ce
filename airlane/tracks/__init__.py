"""Reads, cleans and splits ADS-B tracks. Internal."""
