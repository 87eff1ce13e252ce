"""Parquet tables on disk, each declared once. Internal."""
