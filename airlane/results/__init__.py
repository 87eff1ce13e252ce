"""Runs a planner, audits its plan and turns it into tables. Internal."""
