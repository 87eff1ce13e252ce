"""How the latest run of each day went. It is kept even if that run published nothing."""

import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from airlane.store.atomic import write_atomically
from airlane.store.layout import attempt_file, folder_day, lease_file
from airlane.store.locks import is_held
from airlane.store.schema import Partition


@dataclass(frozen=True)
class Attempt:
    run_id: str
    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    ended: datetime | None = None
    """None while it runs, and for good if it was killed or cancelled."""

    failures: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    published: bool = False
    """Whether readers see what it made. A failure that plans rest on keeps the earlier day."""

    outdated: tuple[str, ...] = ()
    """Stages that the run left out or that failed, whose stored results rest on older inputs."""

    workspace: str | None = None


def record_attempt(home: Path, day: Partition, attempt: Attempt) -> None:
    text = json.dumps(asdict(attempt), default=datetime.isoformat, indent=1)
    write_atomically(home, attempt_file(home, day), text.encode())


def record_failure(home: Path, day: Partition, run_id: str, text: str) -> None:
    """For a run that failed before its first stage."""
    record_attempt(home, day, Attempt(run_id, ended=datetime.now(UTC), failures=(text,)))


def last_attempt(home: Path, day: Partition) -> Attempt | None:
    try:
        values = json.loads(attempt_file(home, day).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    times = {
        key: values[key] and datetime.fromisoformat(values[key]) for key in ("started", "ended")
    }
    texts = {key: tuple(values[key]) for key in ("failures", "warnings", "outdated")}
    return Attempt(**values | times | texts)


def attempted_days(home: Path) -> list[Partition]:
    return [folder_day(path.parent) for path in home.glob("days/*/????-??-??/last-run.json")]


def is_running(home: Path, day: Partition) -> bool:
    attempt = last_attempt(home, day)
    if attempt is None or attempt.ended or attempt.workspace is None:
        return False
    return is_held(lease_file(home, attempt.workspace))
