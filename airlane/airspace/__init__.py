"""Sectors, FIRs and their capacities. Internal."""
