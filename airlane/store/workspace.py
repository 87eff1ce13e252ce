"""Where a run changes its days out of readers' sight, until each is published whole."""

import shutil
import time
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from airlane.store import layout
from airlane.store.atomic import link, replacing
from airlane.store.commit import commit_day, finish_commits
from airlane.store.digest import ABSENT, content_digest, file_digest
from airlane.store.locks import holding, is_held, lock_days
from airlane.store.migration import migrate
from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore

_SUFFIX = ".work"
_PASSING = (".draft", ".lease", ".snapshot")
_DAY_S = 86_400


class CancelledError(Exception):
    """The run has ended, or its process has died, so its tasks have nothing more to do."""


@dataclass(frozen=True)
class Workspace:
    """Each day has a folder that is laid out like the home folder, and starts as links to it.

    Only the process that holds the days' locks publishes from it, so whatever a task writes after
    that process has gone reaches no reader.
    """

    home: Path
    name: str
    first_day: Partition

    def root(self, day: Partition) -> Path:
        return layout.staging_folder(self.home, day) / f"{self.name}{_SUFFIX}"

    def store(self) -> TableStore:
        """The days that are still open as this run has them, and all others as published."""
        region = layout.staging_folder(self.home, self.first_day).parent
        roots = region.glob(f"*/{self.name}{_SUFFIX}")
        return TableStore(self.home, {layout.folder_day(root.parent): root for root in roots})

    @property
    def lease(self) -> Path:
        return layout.lease_file(self.home, self.name)

    def check_alive(self) -> None:
        if not is_held(self.lease):
            raise CancelledError("the run has ended")

    def restore(self, day: Partition, digests: Mapping[str, str]) -> bool:
        """Whether the day has these files intact, if need be from a run that never published."""
        root, published = self.root(day), TableStore(self.home).manifest(day)

        def intact(folder: Path, name: str) -> bool:
            if content_digest(path := folder / name) != digests[name]:
                return False
            # A table's footer gives its digest, and says nothing of damage elsewhere in it.
            actual = file_digest(path)
            return actual in (digests[name], published.get(name))

        def in_place(name: str) -> bool:
            shared = not layout.is_day_file(name, day) and not (root / name).exists()
            return intact(self.home if shared else root, name)

        if not (wanting := [name for name in digests if not in_place(name)]):
            return True
        for earlier in root.parent.glob(f"*{_SUFFIX}"):
            if all(intact(earlier, name) for name in wanting):
                for name in wanting:
                    if digests[name] == ABSENT:
                        (root / name).unlink()
                    else:
                        with replacing(self.home, root / name) as written:
                            link(earlier / name, written)
                return True
        return False

    def publish(self, day: Partition, on_wait: Callable[[], None] = lambda: None) -> bool:
        """Whether the day changed. Its folder here goes, with those of earlier runs."""
        root = self.root(day)
        changed = self._commit(day, layout.files_below(root, root), on_wait)
        self.discard(day)
        return changed

    def discard(self, day: Partition) -> None:
        shutil.rmtree(self.root(day).parent, ignore_errors=True)

    def publish_only(self, day: Partition, tables: Collection[Table]) -> None:
        """Leave the day as it is but for these tables. The rest waits here for a later run."""
        files = layout.day_files(self.root(day), day)
        chosen = {name: path for name, path in files.items() if layout.table_of(name) in tables}
        self._commit(day, layout.day_files(self.home, day) | chosen, lambda: None)

    def _commit(self, day: Partition, files: dict[str, Path], on_wait: Callable[[], None]) -> bool:
        old = layout.day_files(self.home, day)
        published = TableStore(self.home).manifest(day)

        def same(name: str) -> bool:
            if name not in old:
                return False
            return files[name].samefile(old[name]) or (
                content_digest(files[name]) == content_digest(old[name])
                and file_digest(old[name]) == published.get(name)
            )

        if old.keys() == files.keys() and all(map(same, files)) and (published or not files):
            return False
        commit_day(self.home, day, files, on_wait)
        return True


@contextmanager
def open_days(
    home: Path, days: Sequence[Partition], note: Callable[[str], None]
) -> Iterator[Workspace]:
    """Lock the days and give their workspace. What is not published stays for the next run."""
    migrate(home, note)

    def waiting(day: Partition) -> None:
        note(f"{day.date}: waiting for another run of this day to end")

    workspace = Workspace(home, uuid.uuid4().hex[:12], days[0].day)
    with lock_days(home, days, waiting), holding(workspace.lease):
        try:
            finish_commits(home)
            _sweep(home)
            for day in days:
                _check_out(workspace, day)
            yield workspace
        finally:
            workspace.lease.unlink(missing_ok=True)


def _check_out(workspace: Workspace, day: Partition) -> None:
    (root := workspace.root(day)).mkdir(parents=True)
    for left in root.parent.iterdir():
        if left.suffix != _SUFFIX:
            shutil.rmtree(left, ignore_errors=True)
    for name, path in layout.day_files(workspace.home, day).items():
        link(path, root / name)


def _sweep(home: Path) -> None:
    """Remove what killed processes left outside any day's folder, once it cannot be in use."""
    for left in layout.staging_folder(home).glob("*.*"):
        with suppress(OSError):
            if left.suffix in _PASSING and time.time() - left.stat().st_ctime > _DAY_S:
                if left.is_dir():
                    shutil.rmtree(left)
                elif not is_held(left):
                    left.unlink()
