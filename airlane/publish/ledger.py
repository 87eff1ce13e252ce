"""Which version of each day a target has confirmed, kept in the home folder.

It spares a run from asking a target about every day, and lets `status` and retention work while
the target is down. Losing it costs only those questions.
"""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from airlane.config.publish import Target
from airlane.config.settings import Settings
from airlane.store.atomic import write_atomically
from airlane.store.layout import safe_name
from airlane.store.schema import Partition


class Ledger:
    def __init__(self, home: Path, region: str, target: Target) -> None:
        # From the name without its password, so that the hash gives none away.
        identity = json.dumps([target.name, target.block, target.database_schema])
        self.id = hashlib.sha256(identity.encode()).hexdigest()[:16]
        self.target, self._home = target, home
        self._path = home / "targets" / safe_name(region) / f"{self.id}.json"
        self.reload()

    def reload(self) -> None:
        try:
            saved = json.loads(self._path.read_bytes())
            same_tables = saved["skip_tables"] == sorted(self.target.skip_tables)
            self._days: dict[str, str] = dict(saved["days"]) if same_tables else {}
            self.error: str | None = saved["error"]
        except (OSError, ValueError, KeyError, TypeError):
            self._days, self.error = {}, None

    def has(self, day: Partition, version: str | None) -> bool:
        return self._days.get(str(day.date)) == version

    def confirm(self, day: Partition, version: str) -> None:
        self._days[str(day.date)] = version

    def forget(self, day: Partition) -> None:
        self._days.pop(str(day.date), None)

    def save(self, error: str | None) -> None:
        about = {"target": self.target.name, "skip_tables": sorted(self.target.skip_tables)}
        content = json.dumps(about | {"error": error, "days": self._days}, indent=1)
        write_atomically(self._home, self._path, content.encode())


def ledgers(settings: Settings) -> Sequence[Ledger]:
    return [Ledger(settings.home, settings.region.name, each) for each in settings.publish]
