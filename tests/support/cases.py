"""Small files, each made after a fault that people have met in a reader."""

from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"
