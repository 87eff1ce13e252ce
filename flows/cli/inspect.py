"""`airlane inspect`."""

import json
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.options import assignment

if TYPE_CHECKING:
    from airlane.tracks.survey import Survey

_LISTED_FILES = 20


def command(
    files: Annotated[list[str], typer.Argument(help="Track files, folders, globs or URLs.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A source's setting, such as a unit."),
    ] = None,
) -> None:
    """Read and clean track files, and say what they hold. Nothing is stored."""
    from airlane.config.section import parse
    from airlane.config.sources import Reading
    from airlane.tracks.survey import survey_files

    values: dict[str, Any] = {}
    for key, value in map(assignment, assignments or []):
        if key.startswith("columns.") and isinstance(values.setdefault("columns", {}), dict):
            values["columns"][key.removeprefix("columns.")] = str(value)
        else:
            values[key] = value
    survey = survey_files(files, parse(Reading, values, "--set"))
    print(json.dumps(_summary(survey), indent=2) if as_json else "\n".join(_lines(survey)))


def _summary(survey: "Survey") -> dict[str, Any]:
    files = [
        {
            "file": each.name,
            "format": each.format,
            "altitude_unit": each.altitude_unit,
            "speed_unit": each.speed_unit,
            "rows_read": each.rows_read,
            "trajectory_basis": each.basis,
            "notes": each.notes,
        }
        for each in survey.files
    ]
    times = {"first_time": _iso(survey.first_time), "last_time": _iso(survey.last_time)}
    return (
        {key: value for key, value in vars(survey).items() if key not in ("files", "busiest_day")}
        | times
        | {"files": files}
    )


def _lines(survey: "Survey") -> list[str]:
    lines = []
    for each in survey.files[:_LISTED_FILES]:
        units = " and ".join(filter(None, (each.altitude_unit, each.speed_unit)))
        lines.append(
            f"{each.name}: {each.format}, {each.rows_read:,} rows{units and ' in '}{units}"
        )
        lines += [f"  {note}" for note in each.notes]
    if len(survey.files) > _LISTED_FILES:
        lines.append(f"and {len(survey.files) - _LISTED_FILES:,} more files")
    dropped = sorted(survey.rejected.items(), key=lambda item: -item[1])
    facts = {
        "Rows read": f"{survey.rows_read:,}",
        "Rows kept": f"{survey.rows_kept:,}",
        **{f"Dropped, {reason}": f"{count:,}" for reason, count in dropped},
        "Flights": f"{survey.flights:,}",
        "Aircraft": f"{survey.aircraft:,}",
    }
    if survey.box:
        facts["Time"] = f"{_iso(survey.first_time)} to {_iso(survey.last_time)}"
        facts["Highest altitude"] = f"{survey.altitude_max_ft:,.0f} ft"
        facts["West, south, east, north"] = ", ".join(f"{edge:.2f}" for edge in survey.box)
    return [*lines, "", *(f"{name:<26}{fact}" for name, fact in facts.items())]


def _iso(moment: datetime | None) -> str | None:
    return None if moment is None else moment.isoformat().replace("+00:00", "Z")
