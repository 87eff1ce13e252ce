import numpy as np
import pytest

from airlane.equilibrium.tntp import read_tntp
from airlane.errors import InputError
from optim.equilibrium.solver import user_equilibrium
from tests.support.equilibria import BRAESS_NET, BRAESS_TRIPS, write_tntp
from tests.support.shared import shared

BRIDGE_LINE = "2 3 10 2 10 1 1 0 7 1 ;"


@pytest.mark.parametrize(
    ("name", "factors", "objective"),
    [
        ("SiouxFalls", (), 4_231_335.287107),
        ("Anaheim", (), 1_286_032.171096),
        ("Winnipeg", (), 827_911.494630),
        ("ChicagoSketch", (0.02, 0.04), 17_313_018.738748),
    ],
)
def test_published_objectives_and_link_times_are_reached(name, factors, objective):
    files = (shared(f"tntp/{name}_{kind}.tntp") for kind in ("net", "trips"))
    traffic = read_tntp(*files, *factors).traffic
    user = user_equilibrium(traffic, 1e-10)
    assert user.relative_gap <= 1e-10
    assert traffic.curves.beckmann(user.link_flow) == pytest.approx(objective, rel=1e-9)
    flow, time = np.loadtxt(shared(f"tntp/{name}_flow.tntp"), skiprows=1, usecols=(2, 3)).T
    assert user.link_time == pytest.approx(time, rel=1e-5)
    assert abs(user.total_time - flow @ time) <= user.error


def bridge(network):
    return network.links.select("intercept_min", "slope_min", "power").row(-1)


@pytest.mark.parametrize(
    ("line", "curve"),
    [
        ("2 3 10 2 10 0.15 4 0 7 1;", (10, 1.5e-4, 4)),
        ("\t2.0\t3\t10\t2\t10\t1\t1\t0\t0\t1 ~ no semicolon", (10, 1, 1)),
        ("2 3 0 2 10 0 4 0 0 1 ; a note", (10, 0, 1)),
        ('"2" "3" 10 2 10 0.5 0 0 0 1 ;', (15, 0, 1)),
    ],
)
def test_a_link_becomes_its_curve(tmp_path, line, curve):
    files = write_tntp(tmp_path, BRAESS_NET.replace(BRIDGE_LINE, line))
    assert bridge(read_tntp(*files)) == pytest.approx(curve)


def test_factors_come_from_the_arguments_or_else_the_tags(tmp_path):
    files = write_tntp(tmp_path, f"<TOLL FACTOR> 1\n<Distance Factor> 0.5\n{BRAESS_NET}")
    assert bridge(read_tntp(*files))[0] == 10 + 7 + 1
    assert bridge(read_tntp(*files, 0, 3))[0] == 10 + 6


def test_windows_text_reads_the_same(tmp_path):
    net, trips = write_tntp(tmp_path)
    plain = read_tntp(net, trips)
    for path in (net, trips):
        path.write_text(path.read_text(), "utf-16", newline="\r\n")
    assert read_tntp(net, trips).links.equals(plain.links)
    assert read_tntp(net, trips).pairs.rows() == [(1, 4, 6)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2 3 10 2 ;", "line 10: a link is one line of"),
        (f"{BRIDGE_LINE} {BRIDGE_LINE}", "line 10: a link is one line of"),
        ("2 3 10 2 1,5 1 1 ;", "line 10: free_flow_time '1,5' is no number"),
        ("2 3 10 2 nan 1 1 ;", "line 10: free_flow_time 'nan' is no number"),
        ("2 3 10 2 10 -1 1 ;", "line 10: b -1 is negative"),
        ("2 3.5 10 2 10 1 1 ;", "line 10: term_node 3.5 is no node number"),
        ("2 3 0 2 10 1 1 ;", "line 10: capacity is 0"),
        ("2 3 10 2 10 1 0.5 ;", "line 10: power 0.5 is neither"),
        ("2 3 1e-90 2 10 1 4 ;", "line 10: capacity 1e-90 to the power 4 is out of range"),
        ("2 3 10 2 10 1 0 7 1 ;", "line 10: this link has 9 fields, and most have 10"),
        ("2 3 1 2 10 1 400 0 0 1 ;", "line 10: the total of the trips to the power 400"),
        ("", "line 3: <NUMBER OF LINKS> is 5, but the file holds 4"),
    ],
)
def test_a_bad_link_is_named(tmp_path, line, message):
    with pytest.raises(InputError, match=f"net.tntp, {message}"):
        read_tntp(*write_tntp(tmp_path, BRAESS_NET.replace(BRIDGE_LINE, line)))


@pytest.mark.parametrize(
    ("trips", "message"),
    [
        ("", "holds no line such as 'Origin 1'"),
        ("4 : 6;", "line 1: expected a line such as 'Origin 1'"),
        ("Origin 9\n4 : 6;", "line 1: origin 9 is no node"),
        ("Origin 1\n9 : 6;", "line 2: destination 9 is no node"),
        ("Origin 1\n4 6;", "line 2: expected 'destination : trips;'"),
        ("Origin 1\n4 : -6;", "line 2: trips -6 is negative"),
        ("Origin 1\n4 : 3;\n4 : 3;", "line 3: the trips from 1 to 4 are given twice"),
        (BRAESS_TRIPS.replace(": 6", ": 5"), "line 1: <TOTAL OD FLOW> is 6, but the file holds 5"),
    ],
)
def test_bad_trips_are_named(tmp_path, trips, message):
    with pytest.raises(InputError, match=f"trips.tntp.*{message}"):
        read_tntp(*write_tntp(tmp_path, trips=trips))
