"""Copies finished days to databases, folders and object stores. Internal."""
