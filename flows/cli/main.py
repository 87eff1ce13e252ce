"""The entry point: joins the subcommands and turns bad input into exit status 2."""

import sys
from importlib import import_module

import typer

from airlane.errors import InputError

COMMANDS = (
    *("demo", "init", "run", "backfill", "rebuild_network", "serve"),
    *("inspect", "solve", "equilibrium", "simulate", "query", "report"),
)


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Air traffic flow management from ADS-B tracks.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in COMMANDS:
        app.command(name.replace("_", "-"))(import_module(f"flows.cli.{name}").command)
    return app


def main() -> None:
    try:
        build_app()()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
