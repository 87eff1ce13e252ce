"""Column generation over 4D trajectories: the engine of the planners `sectors` and `columns`."""
