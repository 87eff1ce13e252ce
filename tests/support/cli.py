"""Runs the `airlane` command in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from flows.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def airlane(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    argv = ["airlane", *map(str, arguments)]
    with patch("sys.argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())
