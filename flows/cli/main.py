"""The entry point: joins the subcommands and turns bad input into exit status 2."""

import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any

import typer

from airlane.errors import InputError
from airlane.remote import redact, refuse_url

COMMANDS = (
    *("demo", "init", "run", "backfill", "rebuild_network", "serve", "status", "publish"),
    *("inspect", "solve", "replay", "equilibrium", "simulate", "query", "report"),
)


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Air traffic flow management from ADS-B tracks.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in COMMANDS:
        command = import_module(f"flows.cli.{name}").command
        app.command(name.replace("_", "-"))(_refusing_urls(command))
    return app


def _refusing_urls(command: Callable[..., None]) -> Callable[..., None]:
    """As a path, `s3://bucket` would name a folder `s3:` on this machine."""

    @wraps(command)
    def checked(**given: Any) -> None:
        for name, value in given.items():
            values = value if isinstance(value, list) else [value]
            try:
                for path in (each for each in values if isinstance(each, Path)):
                    refuse_url(path)
            except ValueError as error:
                raise InputError(str(error), _flag(command, name)) from None
        command(**given)

    return checked


def _flag(command: Callable[..., None], name: str) -> str:
    declared = getattr(signature(command).parameters[name].annotation, "__metadata__", [None])[0]
    if isinstance(declared, typer.models.OptionInfo):
        # Within `Annotated`, Typer's first argument is the flag.
        return (
            declared.default if isinstance(declared.default, str) else f"--{name.replace('_', '-')}"
        )
    return getattr(declared, "metavar", None) or name.upper()


def main() -> None:
    try:
        build_app()()
    except InputError as error:
        print(f"error: {redact(error)}", file=sys.stderr)
        sys.exit(2)
