"""A market in which airlines trade scarce airspace (Waslander, Raffard and Tomlin)."""
