"""Thin Prefect tasks: load, call, validate, publish. Internal."""
