"""Synthetic tracks with a known truth, for tests and benchmarks. Internal."""
