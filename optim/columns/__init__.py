"""Conflict-free 4D trajectories by column generation, after Diao's chapter 4."""
