"""Small airspace files, and the Swiss day under other settings."""

import json
import shutil


def feature(box, **properties):
    west, south, east, north = box
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def write_geojson(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def changed(settings, **sections):
    """The settings with some keys of some sections replaced."""
    return settings.model_copy(
        update={
            name: getattr(settings, name).model_copy(update=keys) for name, keys in sections.items()
        }
    )


def copied(settings, home, **sections):
    """The same, on a copy of the stored tables."""
    shutil.copytree(settings.home / "tables", home / "tables")
    return changed(settings, **sections).model_copy(update={"home": home})
