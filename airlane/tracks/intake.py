"""Reads many track files into records, and keeps account of what became of each file's rows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
import polars as pl

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.unpack import Member, members
from airlane.tracks.basis import FILED, FLOWN, basis_of
from airlane.tracks.details import Details
from airlane.tracks.layouts import FLIGHT_LIST, NO_RECORDS, NO_TRACKS, Layout
from airlane.tracks.meanings import DETAILS
from airlane.tracks.readers import read_pieces
from airlane.tracks.reasons import Reason
from airlane.tracks.records import Names, Records
from airlane.tracks.standardise import Standardiser
from airlane.tracks.window import TrackFile
from optim.arrays import Ints


@dataclass
class FileAccount:
    """One file, or one member of an archive."""

    name: str
    own: bool
    index: int
    format: str = "empty"
    altitude_unit: str | None = None
    speed_unit: str | None = None
    basis: str | None = None
    fault: str | None = None
    notes: list[str] = field(default_factory=list)  # what was assumed or passed over
    has_columns: bool = False  # with names, which a setting can choose among
    usable: bool = False  # some row has a time, a place and an altitude
    wanting: str | None = None  # a field that no row has, but that another column may hold
    digits_base: int | None = None  # that was taken for addresses without a letter
    rows_read: int = 0
    outcomes: Ints = field(default_factory=lambda: np.zeros(len(Reason), np.int64))  # by reason


class Intake:
    def __init__(self) -> None:
        self.names = Names()
        self.accounts: list[FileAccount] = []  # by the records' `file`
        self.details = Details()

    def read(self, files: Iterable[TrackFile]) -> Iterator[Records]:
        for reading, of_source in groupby(files, key=lambda file: file.reading):
            known, source_files = len(self.accounts), list(of_source)
            yield from self._read_source(source_files, reading)
            own = [account for account in self.accounts[known:] if account.own]
            _check_source(own, reading, source_files[0].name)
            _note_doubts(own, reading, source_files[0].root)

    def settle(self, rows: Records) -> None:
        """Book rows whose reason is final."""
        counts = np.bincount(rows["file"] * len(Reason) + rows["reason"])
        for cell in np.flatnonzero(counts):
            self.accounts[cell // len(Reason)].outcomes[cell % len(Reason)] += counts[cell]

    def outcomes(self) -> Ints:
        """Rows of all files, by reason."""
        return sum((each.outcomes for each in self.accounts), np.zeros(len(Reason), np.int64))

    def notes(self) -> dict[str, list[str]]:
        """The files of the day itself that have each note, apart from those passed over."""
        files: dict[str, list[str]] = {}
        for account in self.accounts:
            for note in account.notes if account.own and account.rows_read else ():
                files.setdefault(note, []).append(account.name)
        return files

    def _read_source(self, files: list[TrackFile], reading: Reading) -> Iterator[Records]:
        """Filed and flown points must never mix, so files of the other basis are passed over."""
        known, wanted = len(self.accounts), reading.trajectories or FLOWN
        for file in files:
            yield from self._read_file(file, wanted)
        bases = {each.basis for each in self.accounts[known:] if each.own and each.basis}
        if not bases or wanted in bases:
            return
        if reading.trajectories or FILED not in bases:
            cause = f"holds {min(bases)} trajectories, and the source has no {wanted} ones"
            other = next(each for each in self.accounts[known:] if each.basis == min(bases))
            raise InputError(cause, other.name)
        filed = {each.name: each for each in self.accounts[known:] if each.basis == FILED}
        for file in files:
            yield from self._read_file(file, FILED, again=filed)

    def _read_file(
        self, file: TrackFile, wanted: str, again: Mapping[str, FileAccount] | None = None
    ) -> Iterator[Records]:
        """With `again`, only those members, which were passed over before."""
        account = None
        try:
            for member in members(
                file.path, limits.TRACK_FILE_BYTES, file.reading.selection(file.root), file.name
            ):
                if again is None:
                    account = self._open_account(member.name, file)
                elif (account := again.get(member.name)) is None:
                    continue
                yield from self._read_member(member, file, wanted, account)
        except InputError as error:
            # A neighbour that is broken, or still being written, fails its own day only.
            if file.own:
                raise
            if account is None:
                account = self._open_account(file.name, file)
                account.format = "unknown"
            account.fault = str(error)

    def _open_account(self, name: str, file: TrackFile) -> FileAccount:
        self.accounts.append(FileAccount(name, file.own, len(self.accounts)))
        return self.accounts[-1]

    def _read_member(
        self, member: Member, file: TrackFile, wanted: str, account: FileAccount
    ) -> Iterator[Records]:
        standardiser, geometric, account.notes = None, False, []
        for layout, cells in read_pieces(member, file.reading):
            account.format, is_list = layout.format, layout.format == FLIGHT_LIST.format
            account.has_columns |= bool(layout.columns)
            if layout is NO_TRACKS:
                account.notes.append("passed over, since it holds no trajectories")
            if cells.is_empty():
                continue
            if not is_list:
                account.basis = basis_of(member.name, layout, file.reading)
                if account.basis != wanted:
                    account.notes.append(f"passed over, since its trajectories are {account.basis}")
                    return
            cells = _without_odd_types(cells, layout, member.name)
            standardiser = standardiser or Standardiser(member.name, layout, file.reading, file.day)
            rows = standardiser.records(cells, self.names)
            rows["file"] = account.index
            self.details.note(cells, rows)
            account.rows_read += len(rows)
            if (units := standardiser.units) and not is_list:
                account.altitude_unit, account.speed_unit = units.altitude, units.speed
            account.usable |= bool((rows["reason"] == Reason.KEPT).any())
            geometric |= bool(rows["geometric"].any())
            yield rows
        if standardiser:
            account.wanting = _wanting(standardiser)
            account.notes += [*standardiser.notes(), *filter(None, [account.wanting])]
            if standardiser.only_digits or standardiser.address_base == 10:
                account.digits_base = standardiser.address_base
            if geometric:
                account.notes.append("it has geometric altitudes, kept where no barometric is near")
        elif account.format == NO_RECORDS.format:
            account.notes.append("it holds only empty replies or errors")


def _wanting(standardiser: Standardiser) -> str | None:
    layout = standardiser.layout
    for name in sorted(standardiser.empty_fields):
        return (
            f"the column {layout.columns[name]} is empty in every row; "
            f"if {layout.spares[name]} holds the {name}, name it as columns.{name}"
        )
    return None


def _check_source(accounts: list[FileAccount], reading: Reading, first_file: str) -> None:
    """Refuses a source that is lost whole for one cause, and a setting that had no effect."""
    if not accounts and (reading.include or reading.exclude):
        raise InputError("holds no track file that include and exclude let through", first_file)
    if not any(each.usable for each in accounts):
        for each in accounts:
            if each.wanting:
                raise InputError(each.wanting, each.name)
    read = [each for each in accounts if each.rows_read]
    if reading.columns and read and not any(each.has_columns for each in accounts):
        cause = (
            f"is in the {read[0].format} format, whose fields have no names for `columns` to give"
        )
        raise InputError(cause, read[0].name)


def _note_doubts(accounts: list[FileAccount], reading: Reading, root: str) -> None:
    """Those that only the source's other files raise."""
    read = [each for each in accounts if each.rows_read]
    for pattern in reading.selection(root).unmatched([each.name for each in accounts]):
        for each in read[:1]:
            each.notes.append(f"no file of its source fits {pattern!r} in include")
    if any(each.digits_base == 10 for each in read):
        for each in (each for each in read if each.digits_base == 16):
            each.notes.append(
                "its addresses have no letters, but are taken as hexadecimal beside files with "
                "decimal ones; if they are decimal too, set address_base = 10"
            )


def _without_odd_types(cells: pl.DataFrame, layout: Layout, file: str) -> pl.DataFrame:
    """A detail may be done without; any other field of an odd type is refused."""
    for name, kind in cells.schema.items():
        timely = name in ("time", "position_time", "date") and kind != pl.Duration
        if kind.is_nested() or kind == pl.Binary or (kind.is_temporal() and not timely):
            if name not in DETAILS:
                column = layout.columns.get(name, name)
                raise InputError(f"the column {column} holds {kind}, which is no {name}", file)
            cells = cells.drop(name)
    return cells
