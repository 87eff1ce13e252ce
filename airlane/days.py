"""Ranges of days."""

from datetime import date, timedelta

from airlane.errors import InputError


def days_between(start: date, end: date) -> list[date]:
    """Both ends are included."""
    if end < start:
        raise InputError(f"the end, {end}, is before the start, {start}")
    return [start + timedelta(days=offset) for offset in range((end - start).days + 1)]
