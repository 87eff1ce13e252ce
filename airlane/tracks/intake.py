"""Reads many track files into records, and keeps account of what became of each file's rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.unpack import Member, members
from airlane.tracks.files import TrackFile
from airlane.tracks.identity import flight_name
from airlane.tracks.layouts import FLIGHT_LIST, Piece
from airlane.tracks.readers import read_pieces
from airlane.tracks.reasons import Reason
from airlane.tracks.records import Names, Records
from airlane.tracks.standardise import Standardiser
from optim.arrays import Ints


@dataclass
class FileAccount:
    """One file, or one member of an archive."""

    name: str
    own: bool
    format: str = "empty"
    altitude_unit: str | None = None
    speed_unit: str | None = None
    fault: str | None = None
    rows_read: int = 0
    outcomes: Ints = field(default_factory=lambda: np.zeros(len(Reason), np.int64))  # by reason


class Intake:
    def __init__(self) -> None:
        self.names = Names()
        self.accounts: list[FileAccount] = []  # by the records' `file`
        self.operators: dict[str, str] = {}  # airlines that a flight list gives, by aircraft name

    def read(self, files: Iterable[TrackFile]) -> Iterator[Records]:
        for file in files:
            known = len(self.accounts)
            try:
                for member in members(file.path, limits.TRACK_FILE_BYTES):
                    yield from self._read_member(member, file)
            except InputError as error:
                # A neighbour that is broken, or still being written, fails its own day only.
                if file.own:
                    raise
                if len(self.accounts) == known:
                    self.accounts.append(FileAccount(str(file.path), own=False, format="unknown"))
                self.accounts[-1].fault = str(error)

    def settle(self, rows: Records) -> None:
        """Book rows whose reason is final."""
        counts = np.bincount(rows["file"] * len(Reason) + rows["reason"])
        for cell in np.flatnonzero(counts):
            self.accounts[cell // len(Reason)].outcomes[cell % len(Reason)] += counts[cell]

    def outcomes(self) -> Ints:
        """Rows of all files, by reason."""
        return sum((each.outcomes for each in self.accounts), np.zeros(len(Reason), np.int64))

    def _read_member(self, member: Member, file: TrackFile) -> Iterator[Records]:
        account, standardiser = FileAccount(member.name, file.own), None
        self.accounts.append(account)
        for piece in read_pieces(member, file.reading):
            account.format = piece.layout.format
            if piece.cells.is_empty():
                continue
            _refuse_odd_types(piece, member.name)
            if piece.layout.format == FLIGHT_LIST.format:
                self._note_operators(piece.cells)
            standardiser = standardiser or Standardiser(
                member.name, piece.layout, file.reading, file.day
            )
            rows = standardiser.records(piece.cells, self.names)
            rows["file"] = len(self.accounts) - 1
            account.rows_read += len(rows)
            if (units := standardiser.units) and piece.layout.format != FLIGHT_LIST.format:
                account.altitude_unit, account.speed_unit = units.altitude, units.speed
            yield rows

    def _note_operators(self, cells: pl.DataFrame) -> None:
        pairs = cells.select("flight", "operator").cast(pl.String).drop_nulls()
        for flight, operator in pairs.iter_rows():
            if operator != "ZZZ":  # the list's mark for an unknown operator
                self.operators[flight_name(flight.strip())] = operator.strip()


def _refuse_odd_types(piece: Piece, file: str) -> None:
    for name, kind in piece.cells.schema.items():
        timely = name in ("time", "position_time", "date") and kind != pl.Duration
        if kind.is_nested() or kind == pl.Binary or (kind.is_temporal() and not timely):
            column = piece.layout.columns.get(name, name)
            raise InputError(f"the column {column} holds {kind}, which is no {name}", file)
