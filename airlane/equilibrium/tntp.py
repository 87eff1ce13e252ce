"""Reads the network and trip files of the Transportation Networks for Research collection."""

import math
import re
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import polars as pl

from airlane.equilibrium.network import LoadedNetwork
from airlane.errors import InputError
from airlane.store.schema import FLOAT, INT
from airlane.tabular.text import read_text

_FIELDS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll")
_FEWEST_FIELDS = 7  # the two nodes, and up to the power
_TAG = re.compile(r"<([^>]*)>(.*)")
_ORIGIN = re.compile(r"origin\s*([^\s;]*)(.*)", re.IGNORECASE)
_TOTAL_TOLERANCE = 1e-3  # published totals are rounded
_MAX_EXPONENT = 100  # of ten: keeps every product of the solver within floating point
_LINK_SCHEMA = pl.Schema(
    {"from_node": INT, "to_node": INT, "intercept_min": FLOAT, "slope_min": FLOAT, "power": FLOAT}
)


@dataclass(frozen=True)
class _Line:
    path: Path
    row: int
    text: str

    def fail(self, cause: str) -> NoReturn:
        raise InputError(cause, self.path, f"line {self.row}")

    @property
    def fields(self) -> list[str]:
        return self.text.partition(";")[0].split()

    def number(self, name: str, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self.fail(f"{name} {word.strip()[:40]!r} is no number")
        if value < 0:
            self.fail(f"{name} {word.strip()} is negative")
        return value

    def node(self, name: str, word: str) -> int:
        value = self.number(name, word)
        if not value.is_integer() or value > 2**53:
            self.fail(f"{name} {word.strip()} is no node number")
        return int(value)


class _File:
    """The `<TAG> value` lines of a file, and its other lines without their `~` comments."""

    def __init__(self, path: Path) -> None:
        self.tags: dict[str, _Line] = {}
        self.body: list[_Line] = []
        for row, raw in enumerate(read_text(path).splitlines(), 1):
            text = raw.partition("~")[0].replace('"', "").strip()  # spreadsheets add quotes
            if tag := _TAG.match(text):
                self.tags[" ".join(tag[1].upper().split())] = _Line(
                    path, row, tag[2].rstrip("; \t")
                )
            elif text.strip("; \t"):
                self.body.append(_Line(path, row, text))

    def value(self, tag: str, default: float) -> float:
        line = self.tags.get(tag)
        return default if line is None else line.number(f"<{tag}>", line.text)

    def confirm(self, tag: str, found: float, tolerance: float = 0) -> None:
        """A count that differs from the declared one is the only sign of a file cut short."""
        declared = self.value(tag, found)
        if abs(declared - found) > tolerance * declared:
            self.tags[tag].fail(
                f"<{tag}> is {declared:.10g}, but the file holds {found:.10g}; "
                "if the file is complete, correct or remove this line"
            )


def read_tntp(
    net: Path, trips: Path, toll_factor: float | None = None, distance_factor: float | None = None
) -> LoadedNetwork:
    """A factor that is not given comes from the network file's tag, or else is 0.

    A link's id is its position in the file, from 1, which tells parallel links apart.
    """
    file = _File(net)
    if not file.body:
        raise InputError("holds no links", net)
    if toll_factor is None:
        toll_factor = file.value("TOLL FACTOR", 0)
    if distance_factor is None:
        distance_factor = file.value("DISTANCE FACTOR", 0)
    rows = [_link(line, toll_factor, distance_factor) for line in file.body]
    _refuse_uneven(file.body)
    file.confirm("NUMBER OF LINKS", len(rows))
    links = pl.DataFrame(rows, _LINK_SCHEMA, orient="row")
    links = links.with_columns(link_id=pl.int_range(1, pl.len() + 1), weak_slope=False)
    nodes = {node for row in rows for node in row[:2]}
    pairs = _read_trips(trips, nodes, file.value("NUMBER OF NODES", 0))
    log_demand = math.log10(max(pairs["demand"].sum(), 1))
    for line, (*_, power) in zip(file.body, rows, strict=True):
        if power * log_demand > _MAX_EXPONENT:
            line.fail(f"the total of the trips to the power {power:g} is out of range")
    first_through = file.value("FIRST THRU NODE", 0)
    return LoadedNetwork(links, pairs, [node for node in nodes if node < first_through])


def _refuse_uneven(lines: list[_Line]) -> None:
    """An empty cell would shift the fields after it into the wrong columns."""
    usual = statistics.mode(len(line.fields) for line in lines)
    for line in lines:
        if len(line.fields) != usual:
            line.fail(f"this link has {len(line.fields)} fields, and most have {usual}")


def _link(
    line: _Line, toll_factor: float, distance_factor: float
) -> tuple[int, int, float, float, float]:
    """The BPR time `free_flow_time * (1 + b * (flow / capacity) ** power)`, multiplied out."""
    words, after_end = line.fields, line.text.partition(";")[2].split()
    if len(words) < _FEWEST_FIELDS or len(after_end) >= _FEWEST_FIELDS:
        line.fail(
            "a link is one line of init_node, term_node, capacity, length, free_flow_time, b and "
            f"power, parted by blanks or tabs, not {line.text[:60]!r}"
        )
    ends = line.node("init_node", words[0]), line.node("term_node", words[1])
    field = {name: line.number(name, word) for name, word in zip(_FIELDS, words[2:], strict=False)}
    fixed = field["free_flow_time"] + distance_factor * field["length"]
    fixed += toll_factor * field.get("toll", 0)
    at_capacity, power = field["free_flow_time"] * field["b"], field["power"]
    if at_capacity == 0 or power == 0:
        return *ends, fixed + at_capacity, 0.0, 1.0
    if power < 1:
        line.fail(f"power {power:g} is neither 0 nor at least 1")
    if field["capacity"] == 0:
        line.fail("capacity is 0 on a link whose time depends on it; remove a link to close it")
    if abs(power * math.log10(field["capacity"])) > _MAX_EXPONENT:
        line.fail(f"capacity {field['capacity']:g} to the power {power:g} is out of range")
    return *ends, fixed, at_capacity / field["capacity"] ** power, power


def _read_trips(path: Path, linked: set[int], n_nodes: float) -> pl.DataFrame:
    """A node that is counted but has no link is known: its demand is reported as unrouted."""

    def zone(line: _Line, name: str, word: str) -> int:
        node = line.node(name, word)
        if node not in linked and not 1 <= node <= n_nodes:
            line.fail(f"{name} {node} is no node of the network")
        return node

    file, origin = _File(path), None
    demand: dict[tuple[int, int], float] = {}
    for line in file.body:
        text = line.text
        if heading := _ORIGIN.match(text):
            origin, text = zone(line, "origin", heading[1]), heading[2]
        if origin is None:
            line.fail(f"expected a line such as 'Origin 1', not {text[:60]!r}")
        for entry in filter(str.strip, text.split(";")):
            if len(words := entry.split(":")) != 2:
                line.fail(f"expected 'destination : trips;', not {entry.strip()[:60]!r}")
            pair = origin, zone(line, "destination", words[0])
            if pair in demand:
                line.fail(f"the trips from {pair[0]} to {pair[1]} are given twice")
            demand[pair] = line.number("trips", words[1])
    if origin is None:
        raise InputError("holds no line such as 'Origin 1'", path)
    file.confirm("TOTAL OD FLOW", math.fsum(demand.values()), _TOTAL_TOLERANCE)
    rows = [(*pair, trips) for pair, trips in demand.items() if trips > 0]
    return pl.DataFrame(rows, {"origin": INT, "destination": INT, "demand": FLOAT}, orient="row")
