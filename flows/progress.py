"""Lets a command watch a flow that runs in its process."""

from contextvars import ContextVar


class Watcher:
    """Ignores everything. The command line's subclass draws progress bars."""

    def expect(self, label: str, count: int) -> None:
        pass

    def advance(self, label: str, count: int) -> None:
        pass

    def progress(self, text: str) -> None:
        pass

    def note(self, text: str) -> None:
        pass


watcher: ContextVar[Watcher] = ContextVar("watcher", default=Watcher())  # noqa: B039 stateless
