from datetime import UTC, datetime, timedelta

import pytest

from airlane.airspace.declared import read_capacities
from airlane.errors import InputError
from optim.problem import Kind

MIDNIGHT = datetime(2024, 4, 28, tzinfo=UTC)
RESOURCES = {Kind.SECTOR: {"WEST"}, Kind.ARRIVAL: {"WSSS"}}


def read(tmp_path, *rows):
    path = tmp_path / "capacities.csv"
    path.write_text("\n".join(["kind,resource_id,start,end,capacity,window_min", *rows]))
    return read_capacities(path, MIDNIGHT, RESOURCES)


def hours(limits):
    def since(time):
        return time and (time - MIDNIGHT) / timedelta(hours=1)

    return [tuple(map(since, row)) for row in limits.select("start", "end").rows()]


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        (",", [(None, None)]),
        ("2024-04-28T08:00:00+02:00,2024-04-28T09:30:00Z", [(6, 9.5)]),
        ("2024-04-20T00:00:00Z,2024-04-28T00:00:00Z", []),
        ("2024-05-20T00:00:00Z,", []),
        ("6:00,09:30", [(6, 9.5), (30, 33.5)]),
        ("22:00,05:00", [(-2, 5), (22, 29), (46, 53)]),
        ("18:00,24:00", [(18, 24), (42, 48)]),
        (",06:00:00", [(0, 6), (24, 30)]),
    ],
)
def test_periods(tmp_path, period, expected):
    assert hours(read(tmp_path, f"sector,WEST,{period},7,")) == expected


def test_only_kind_resource_and_capacity_are_needed(tmp_path):
    (path := tmp_path / "short.csv").write_text("kind,resource_id,capacity\nSector,WEST,7.0\n")
    limits = read_capacities(path, MIDNIGHT, RESOURCES)
    assert limits.select("kind", "capacity", "assumed").rows() == [("sector", 7, False)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("runway,WEST,,,7,", "kind 'runway' is not one of"),
        ("sector,EAST,,,7,", "resource_id 'EAST' is unknown.*such as WEST"),
        ("sector,WEST,,,-1,", "capacity '-1'"),
        ("sector,WEST,,,2.5,", "capacity '2.5'"),
        ("sector,WEST,,,40,60", "window_min '60' does not apply"),
        ("arrival,WSSS,,,40,", "needs a window_min"),
        ("arrival,WSSS,,,40,0", "window_min '0'"),
        ("sector,WEST,25:00,,7,", "is no time of day from 00:00 to 24:00"),
        ("sector,WEST,06:00,06:00,7,", "is not after start"),
        ("sector,WEST,06:00,2024-04-28T09:00:00Z,7,", "must be a time of day"),
        ("sector,WEST,2024-04-28T09:00:00Z,2024-04-28T08:00:00Z,7,", "is not after start"),
        ("sector,WEST,soon,,7,", "start 'soon'"),
    ],
)
def test_a_faulty_row_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"capacities.csv, row 3: .*{cause}"):
        read(tmp_path, "sector,WEST,06:00,09:00,7,", row)
