"""Tells the recipients of `[[notify]]` about a run that failed, or days that had warnings."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import httpx
from prefect.blocks.abstract import NotificationBlock

from airlane.config.notify import Event, Recipient
from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.remote import CONNECT_TIMEOUT_S, expand, redact
from airlane.status import DayStatus
from tasks.blocks import load_block

_MOST_LINES = 20
"""Chat services cut or refuse a long message."""


@dataclass(frozen=True)
class Notice:
    event: Event
    subject: str
    lines: Sequence[str]
    days: Sequence[DayStatus]
    run_id: str
    run_url: str | None

    @property
    def body(self) -> str:
        more = len(self.lines) - _MOST_LINES
        lines = [*self.lines[:_MOST_LINES], more > 0 and f"and {more} more", self.run_url]
        return redact("\n".join(line for line in lines if line))


def notify(settings: Settings, notice: Notice) -> list[str]:
    """Gives a line about each recipient that could not be told. One such stops no other."""
    faults = []
    for number, recipient in enumerate(settings.notify):
        if notice.event in recipient.on and (fault := _tell(settings, recipient, notice)):
            faults.append(f"notify[{number}] was not told of the {notice.event}: {fault}")
    return faults


def _tell(settings: Settings, recipient: Recipient, notice: Notice) -> str | None:
    for attempt in range(settings.run.retries + 1):
        time.sleep(settings.run.retry_wait_s if attempt else 0)
        try:
            if recipient.block:
                _call_block(recipient.block, notice)
            else:
                _post(_address(str(recipient.url)), _payload(settings, notice))
        except InputError as error:
            return str(error)
        except _RefusedError as error:
            fault = str(error)
        except Exception as error:
            # A webhook's whole address is its secret, and clients quote it in their messages.
            fault = type(error).__name__
        else:
            return None
    return fault


class _RefusedError(Exception):
    pass


def _address(url: str) -> str:
    try:
        return expand(url)
    except InputError as error:
        raise InputError(error.cause) from None


def _post(url: str, payload: dict[str, Any]) -> None:
    answer = httpx.post(url, json=payload, timeout=CONNECT_TIMEOUT_S)
    if not answer.is_success:
        raise _RefusedError(f"{urlsplit(url).hostname} answered {answer.status_code}")


def _call_block(name: str, notice: Notice) -> None:
    if not isinstance(block := load_block(name), NotificationBlock):
        raise InputError(f"the block {name} is not one that notifies")
    with block.raise_on_failure():
        block.notify(notice.body, subject=notice.subject, _sync=True)  # type: ignore[call-arg, unused-coroutine]


def _payload(settings: Settings, notice: Notice) -> dict[str, Any]:
    """Slack and Mattermost show `text`. The rest is for programs."""
    return {
        "text": f"{notice.subject}\n{notice.body}",
        "event": notice.event,
        "region": settings.region.name,
        "run_id": notice.run_id,
        "run_url": notice.run_url,
        "days": [day.as_json() for day in notice.days],
    }
