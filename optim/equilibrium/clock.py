"""Shares a time limit among the phases of a study, and reports which is running."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from threading import Event, Thread

from optim.control import Control
from optim.equilibrium.traffic import Traffic


class Clock:
    """Kernels cannot read the time, so a thread raises the `stop` flag of their traffic."""

    def __init__(self, traffic: Traffic, control: Control) -> None:
        self.traffic, self.stop, self.control = traffic, traffic.stop, control
        self.cut_short: list[str] = []  # the names of phases
        self.progress = ""  # of the current phase

    @contextmanager
    def phase(self, name: str, share: float = 1.0) -> Iterator[Control]:
        """It may use this share of the time that remains. A TimeoutError ends it quietly."""
        control, ended = self.control.until(share), Event()

        def watch() -> None:
            while not (control.expired or ended.wait(min(control.remaining_s, 1))):
                control.report(name + self.progress)
            self.stop[0] |= control.expired

        self.stop[0], self.progress = control.expired, ""
        (watcher := Thread(target=copy_context().run, args=(watch,))).start()
        try:
            with suppress(TimeoutError):
                yield control
        finally:
            ended.set()
            watcher.join()
            self.cut_short += [name] if self.stop[0] else []
            self.stop[0] = False
