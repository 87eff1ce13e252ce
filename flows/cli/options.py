"""Options that several commands share."""

import logging
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from airlane.errors import InputError


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a day such as 2024-04-28") from None


def day_option(flag: str, text: str) -> Any:
    return typer.Option(flag, parser=_day, metavar="YYYY-MM-DD", help=text)


Config = Annotated[Path, typer.Option("--config", help="The settings file.")]
Methods = Annotated[
    str | None, typer.Option(metavar="A,B", help="Run these in place of the settings' methods.")
]
FirstDay = Annotated[date | None, day_option("--start", "The first day, in UTC.")]
LastDay = Annotated[date | None, day_option("--end", "The last day, which is included.")]
Force = Annotated[bool, typer.Option("--force", help="Run stages again even if nothing changed.")]

StoreConfig = Annotated[
    Path | None, typer.Option("--config", help="The settings file that names the home folder.")
]
Home = Annotated[Path | None, typer.Option("--home", help="The home folder, in place of --config.")]

DEFAULT_CONFIG = Path("airlane.toml")
DEFAULT_HOME = Path("airlane-home")


def method_list(text: str | None) -> tuple[str, ...]:
    from airlane.config.methods import check_methods

    try:
        return () if text is None else check_methods(tuple(map(str.strip, text.split(","))))
    except ValueError as error:
        raise InputError(str(error), "--methods") from None


def find_home(config: Path | None, home: Path | None) -> Path:
    """The store that is named, or else that of ./airlane.toml, or else the demo's."""
    from airlane.config.settings import load_settings

    if config and home:
        raise InputError("give either --config or --home")
    if home or not (config or DEFAULT_CONFIG.exists()):
        return home or DEFAULT_HOME
    return load_settings(config or DEFAULT_CONFIG).home


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", folder) from None


def assignment(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{text!r} is not KEY=VALUE", "--set")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value


@contextmanager
def showing_progress() -> Iterator[None]:
    """For a command that solves without a flow, which would show the progress itself."""
    progress, handler = logging.getLogger("airlane.progress"), logging.StreamHandler()
    progress.setLevel(logging.INFO)
    progress.addHandler(handler)
    try:
        yield
    finally:
        progress.removeHandler(handler)
