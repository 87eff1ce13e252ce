"""Which files an airway setting stands for."""

from pathlib import Path

from airlane.airspace.features import feature_files

WAYPOINT_FILES = (("earth_fix.dat", "fix.dat"), ("earth_nav.dat", "nav.dat"))


def suffixes(path: Path) -> set[str]:
    return {suffix.lower() for suffix in path.suffixes}


def is_xplane(path: Path) -> bool:
    return ".dat" in suffixes(path)


def waypoint_files(path: Path) -> list[Path]:
    """The fixes and the navaids that go with an X-Plane airway file, whether or not they exist."""
    beside = {each.name.lower(): each for each in sorted(path.parent.glob("*"))}
    return [
        next((beside[name] for name in names if name in beside), path.with_name(names[0]))
        for names in WAYPOINT_FILES
    ]


def airway_files(path: Path | None) -> list[Path]:
    """Every file that reading these airways may open."""
    if path is None:
        return []
    return [path, *waypoint_files(path)] if is_xplane(path) else feature_files(path)
