"""`airlane init`."""

import math
import os
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from airlane.errors import InputError
from airlane.remote import redact, scheme
from flows.cli.options import DEFAULT_CONFIG, make_folder

_EXAMPLE_BOX = (5.9, 45.8, 10.5, 47.9)


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where airlane.toml goes.")],
    tracks: Annotated[
        str | None,
        typer.Option(help="A track file, a folder or a URL. The region is set to cover it."),
    ] = None,
) -> None:
    """Write a commented airlane.toml for your own region and files."""
    from airlane.config.template import settings_template

    if (config := folder / DEFAULT_CONFIG).exists():
        raise InputError("is already there; edit it, or choose another folder", config)
    region: dict[str, Any] = {"name": folder.resolve().name[:60] or "region", "box": _EXAMPLE_BOX}
    source: Path | str = Path("tracks")
    day = "YYYY-MM-DD"
    advice = f"Set the region in it, put track files in {folder / source}, then run:"
    if tracks:
        from airlane.tracks.survey import survey_files

        found = survey_files([tracks])
        if found.box is None:
            raise InputError("holds no usable position; `airlane inspect` says why", redact(tracks))
        region["box"], day = _covering_box(*found.box), str(found.busiest_day)
        source = (
            tracks
            if scheme(tracks)
            else Path(os.path.relpath(Path(tracks).resolve(), folder.resolve()))
        )
        advice = f"Its region covers the {found.flights:,} flights of {redact(tracks)}. Now run:"
    make_folder(folder if tracks else folder / source)
    values = {"[region]": region, "[[sources]]": {"path": source}}
    config.write_text(settings_template(values), "utf-8")
    print(
        f"Wrote {config}. {advice}\n  airlane run --config {shlex.quote(str(config))} --date {day}"
    )


def _covering_box(west: float, south: float, east: float, north: float) -> tuple[float, ...]:
    low = [math.floor(10 * degrees) / 10 for degrees in (west, south)]
    high = [math.floor(10 * degrees + 1) / 10 for degrees in (east, north)]
    return (*low, min(high[0], 180), min(high[1], 90))
