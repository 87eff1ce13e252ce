"""The planners' input: built from a day's flights, or read from a folder. Internal."""
