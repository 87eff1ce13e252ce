"""The data that the report's scripts explore. Times are seconds since the scenario's start."""
