"""Reads the tables and TOML files that people write by hand or save from spreadsheets. Internal."""
