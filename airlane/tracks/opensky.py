"""Fetches OpenSky's history through `traffic`, an hour at a time, into a cache under home."""

import logging
import time
from copy import copy
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from airlane.config.region import Region
from airlane.config.settings import Settings
from airlane.config.sources import Source
from airlane.errors import InputError, MissingInputError
from airlane.tracks.window import HOUR, TrackFile, Window

Box = tuple[float, float, float, float]

_SERVICE = "OpenSky history"
_ASKED = (
    *("time", "icao24", "lat", "lon", "velocity", "heading", "vertrate"),
    *("callsign", "onground", "baroaltitude", "lastposupdate"),
)
_EMPTY_COLUMNS = ["timestamp", "icao24", "latitude", "longitude", "altitude", "groundspeed"]
_SETTLES = timedelta(hours=1)  # after which the service is taken to hold an hour whole
_TOKEN_MARGIN_S = 120
_STAYS_EMPTY = timedelta(days=2)  # after which an hour without rows is not asked for again

log = logging.getLogger(__name__)


class ServiceError(RuntimeError):
    """The service did not answer. Trying again later may help, and fetched hours are kept."""


def fetch_window(settings: Settings, source: Source, window: Window) -> list[TrackFile]:
    boxes = _boxes(settings.region)
    folder = settings.home / "cache" / "opensky" / "_".join(f"{x:g}" for box in boxes for x in box)
    folder.mkdir(parents=True, exist_ok=True)
    now, files = datetime.now(UTC), []
    if window.end + _SETTLES > now:
        raise MissingInputError(f"{window.start.date()} is not complete yet", _SERVICE)
    for hour in window.hours():
        path = folder / f"{hour:%Y-%m-%d-%H}.parquet"
        # One query at a time: days run side by side, and the service allows an account only two.
        with FileLock(folder.parent / "query.lock"):
            if not path.exists() and hour + HOUR + _SETTLES <= now:
                _fetch_hour(path, hour, boxes, source, keep_empty=hour + _STAYS_EMPTY < now)
        if path.exists():
            files.append(TrackFile(path, source, window.start <= hour < window.end))
    if not any(file.own for file in files):
        raise MissingInputError(f"has no rows for {window.start.date()} yet", _SERVICE)
    return files


def _boxes(region: Region) -> list[Box]:
    """The service knows no box across the antimeridian."""
    west, south, east, north = region.shape.bounds
    if east <= 180:
        return [(west, south, east, north)]
    return [(west, south, 180, north), (-180, south, east - 360, north)]


def _fetch_hour(
    path: Path, hour: datetime, boxes: list[Box], source: Source, keep_empty: bool
) -> None:
    import pandas as pd

    replies = [_ask(hour, box, source) for box in boxes]
    frames = [reply.data for reply in replies if reply is not None]
    if frames or keep_empty:
        states = pd.concat(frames) if frames else pd.DataFrame(columns=_EMPTY_COLUMNS)
        unfinished = path.with_suffix(".part")
        states.to_parquet(unfinished, index=False)
        unfinished.replace(path)


def _ask(hour: datetime, box: Box, source: Source, attempt: int = 0, renewed: bool = False) -> Any:
    client = _client()
    last_second = hour + HOUR - timedelta(seconds=1)  # the client includes both ends
    try:
        return client.history(hour, last_second, bounds=box, selected_columns=_ASKED, cached=False)
    except InputError:
        raise
    # The client lets through the errors of four libraries, with no common base.
    except Exception as error:
        cause = str(error).partition("\n")[0] or repr(error)
        if "error 401" in cause and not renewed:  # the token has run out, or was withdrawn
            client.trino_client._token = None
            return _ask(hour, box, source, attempt, renewed=True)
        if any(sign in cause for sign in ("PERMISSION_DENIED", "error 401", "error 403")):
            raise InputError(f"the account has no access: {cause}", _SERVICE) from None
        fault = f"{_SERVICE} for {hour:%Y-%m-%d %H}:00: {cause}"
        if attempt == source.retries:
            raise ServiceError(fault) from error
    log.warning("%s; trying again", fault)
    time.sleep(source.retry_wait_s * 2**attempt)
    return _ask(hour, box, source, attempt + 1)


def _client() -> Any:
    from pyopensky import config

    # Without them the client waits for a login in a browser, which a scheduled run never gets.
    if not (config.trino_username and config.trino_password):
        cause = "needs an account: set OPENSKY_USERNAME and OPENSKY_PASSWORD"
        raise InputError(cause, _SERVICE)
    return _client_without_browser()


@cache
def _client_without_browser() -> Any:
    from pyopensky.trino import Trino
    from traffic.data import opensky

    class PasswordTrino(Trino):
        _token: Any = None

        def token(self, **options: Any) -> str:
            # The client would go on using a token for a minute after it expires.
            if self._token and self._token["exp"] < time.time() + _TOKEN_MARGIN_S:
                self._token = None
            # Given no token, it would open a browser.
            if (token := super().token(**options)) is None:
                cause = "the login was refused: check OPENSKY_USERNAME and OPENSKY_PASSWORD"
                raise InputError(cause, _SERVICE)
            return token

    client = copy(opensky)
    client.trino_client = PasswordTrino()
    return client
