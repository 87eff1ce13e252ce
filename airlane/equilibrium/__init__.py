"""Equilibria and Braess links as tables: for each day and level band, or for TNTP files."""
