"""Congestion smoothing by a multi-objective genetic algorithm, after Delahaye et al. (2005)."""
