"""User, system and Braess equilibria, and the search for links whose closure saves time."""
