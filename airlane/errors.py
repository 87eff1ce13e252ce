"""The errors that are the user's to mend. Commands print them without a traceback."""

from pathlib import Path


class InputError(Exception):
    """Bad input or settings. The message names the file, the place in it and the cause."""

    def __init__(self, cause: str, path: Path | str | None = None, place: str | None = None):
        super().__init__(cause, path, place)
        self.cause, self.path, self.place = cause, path, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.path, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class MissingInputError(InputError):
    """A day's files are not there. They may yet arrive, so a scheduled run waits."""
