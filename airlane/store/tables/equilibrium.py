"""Equilibria and Braess links, for each level band and cost curve."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, Column, Table
from airlane.store.tables.network import BAND, NETWORK_ID

_STUDY = (
    NETWORK_ID,
    BAND,
    Column("curve", TEXT, "The model in `cost_curves` that gave the links' times."),
    Column("synthetic", BOOL, "The tracks were simulated, or the case added flights."),
)
_KEY = ("band", "curve")
_MODEL = Column("model", TEXT, "`ue`, `se` or `be`: the user, system or Braess equilibrium.")
_LINK = (
    Column("link_id", TEXT, "The link, in `network_links`."),
    Column("from_node", TEXT, "Where the link starts."),
    Column("to_node", TEXT, "Where the link ends."),
)
_ENDS = (Column("origin", TEXT, "The first node."), Column("destination", TEXT, "The last node."))
_PAIR = (*_ENDS, Column("demand", FLOAT, "The pair's flights."))
_FLAGGED = Column("flagged", BOOL, "The paper's test (its eq. 16) flags the link.")
_IN_BEST_SET = Column("in_best_set", BOOL, "The link is in the best set of `braess_sets`.")
SAVING = (
    Column("demand", FLOAT, "The band's flights that have a route."),
    Column("total_before_min", FLOAT, "Total time at the user equilibrium: the paper's TC1."),
    Column("total_after_min", FLOAT, "The same after the closure: its TC2."),
    Column("saving_min", FLOAT, "Their difference: its SC.", low=0),
    Column("saving_pct", FLOAT, "The saving as a percentage of the total before."),
    Column("error_min", FLOAT, "Proven limit on the solver's error in the saving."),
    Column("demand_gaining", FLOAT, "Flights that become faster."),
    Column("demand_losing", FLOAT, "Flights that become slower."),
    Column("largest_loss_min", FLOAT, "The most that one flight loses."),
    Column(
        "demand_low",
        FLOAT,
        "The saving lasts down to this; null if beyond the search or not searched.",
        nullable=True,
    ),
    Column(
        "demand_high",
        FLOAT,
        "The saving lasts up to this; null if beyond the search or not searched.",
        nullable=True,
    ),
    Column(
        "firm_saving_min",
        FLOAT,
        "The saving if links with weak slopes kept their times; null if time ran out.",
        nullable=True,
    ),
    Column(
        "rests_on_weak_slopes",
        BOOL,
        "Over half of the saving is owed to slopes that are pooled, not significant, or drawn "
        "from an assumed capacity. Null if time ran out.",
        nullable=True,
    ),
    Column("range_searched", BOOL, "False if time ran out before the range.", nullable=True),
)

EQUILIBRIUM_SUMMARY = Table(
    "equilibrium_summary",
    "Total time under each model, and what the search for Braess links found.",
    "case",
    (
        *_STUDY,
        Column("demand", FLOAT, "The band's flights that have a route."),
        Column("unrouted_demand", FLOAT, "Flights that have none, and are in no total."),
        Column("ue_total_min", FLOAT, "Total time at the user equilibrium.", low=0),
        Column("se_total_min", FLOAT, "At the system equilibrium, the least that is possible."),
        Column("be_total_min", FLOAT, "At the Braess equilibrium, where no flight loses."),
        Column(
            "price_of_anarchy",
            FLOAT,
            "The user total over the system total. With `too_few_days` it is no finding.",
            low=1,
        ),
        Column("relative_gap", FLOAT, "The larger of the user and system equilibria's gaps."),
        Column("error_min", FLOAT, "Proven limit on the solver's error in the user total."),
        Column("be_converged", BOOL, "If false, `be_total_min` is valid but may be too high."),
        Column("links_used", INT, "Links with flow at the user equilibrium."),
        Column("links_congestible", INT, "Those of them whose time depends on their flow."),
        Column("links_flagged", INT, "Links that the paper's test (its eq. 16) flags."),
        Column("flags_verified", BOOL, "Closing them together has a proven saving (its eq. 17)."),
        Column("braess_links", INT, "Tested links whose closure alone has a proven saving."),
        Column("best_saving_min", FLOAT, "The saving of the best set; 0 if none was found."),
        Column(
            "status",
            TEXT,
            "`time_limit` marks a study that the clock cut short.",
            nullable=True,
            values=("complete", "time_limit"),
        ),
        Column("cut_short", TEXT, "The phases that it ended, parted by commas.", nullable=True),
        Column(
            "links_untested",
            INT,
            "Links in use that time did not allow to test. Any may be a Braess link.",
            nullable=True,
        ),
        Column(
            "usable_days",
            INT,
            "The usable days that the curve was fitted to; null for `capacity`.",
            nullable=True,
        ),
        Column(
            "days_needed",
            INT,
            "With fewer usable days, slopes are fitted to hours; null for `capacity`.",
            nullable=True,
        ),
        Column(
            "too_few_days",
            BOOL,
            "`per_flight` has fewer, and its hours show next to no loss, which proves nothing.",
            nullable=True,
        ),
    ),
    key=_KEY,
)

EQUILIBRIUM_FLOWS = Table(
    "equilibrium_flows",
    "The flow and time on each open link, under each model.",
    "case",
    (
        *_STUDY,
        _MODEL,
        *_LINK,
        Column("flow", FLOAT, "Flights of the day.", low=0),
        Column("time_min", FLOAT, "One flight's time at that flow."),
    ),
    key=(*_KEY, "model", "link_id"),
)

EQUILIBRIUM_PAIRS = Table(
    "equilibrium_pairs",
    "The time between each pair of nodes, under each model.",
    "case",
    (
        *_STUDY,
        _MODEL,
        *_PAIR,
        Column("routed", BOOL, "A route joins the pair."),
        Column("time_min", FLOAT, "The mean over its flights.", nullable=True),
        Column("worst_time_min", FLOAT, "The time of its slowest route in use.", nullable=True),
    ),
    key=(*_KEY, "model", "origin", "destination"),
)

EQUILIBRIUM_ROUTES = Table(
    "equilibrium_routes",
    "The routes in use under each model. Other routes may give the same link flows.",
    "case",
    (
        *_STUDY,
        _MODEL,
        *_ENDS,
        Column("link_ids", TEXT, "The route's links in order, parted by commas."),
        Column("flow", FLOAT, "Flights of the day."),
        Column("time_min", FLOAT, "One flight's time."),
    ),
)

BRAESS_TESTS = Table(
    "braess_tests",
    "What closing each link would do, for every link that is in use or in the best set.",
    "case",
    (
        *_STUDY,
        *_LINK,
        Column("flow", FLOAT, "At the user equilibrium."),
        Column(
            "outcome",
            TEXT,
            "A proven saving; none; none by the bound; a pair left without a route; no flow; or "
            "unknown, as time ran out.",
            values=("paradox", "no_paradox", "ruled_out", "cuts_off", "unused", "untested"),
        ),
        Column(
            "total_after_min",
            FLOAT,
            "Total time without it, solved only until the outcome was proven.",
            nullable=True,
        ),
        Column(
            "error_min", FLOAT, "Proven limit on the solver's error in that total.", nullable=True
        ),
        _FLAGGED,
        _IN_BEST_SET,
        Column(
            "rank", INT, "The order of testing, from 1; null if no solve is needed.", nullable=True
        ),
    ),
    key=(*_KEY, "link_id"),
)

BRAESS_LINKS = Table(
    "braess_links",
    "Links whose closure alone has a proven saving, with the columns of the paper's Table II.",
    "case",
    (
        *_STUDY,
        *_LINK,
        Column("flow", FLOAT, "At the user equilibrium."),
        *SAVING,
        _FLAGGED,
        _IN_BEST_SET,
    ),
    key=(*_KEY, "link_id"),
)

BRAESS_SETS = Table(
    "braess_sets",
    "Sets of links whose closure together has a proven saving.",
    "case",
    (
        *_STUDY,
        Column("closure", TEXT, "`paper` for the flagged links; `best` for the best set found."),
        Column("link_ids", TEXT, "The set's links, parted by commas."),
        Column("links", INT, "Their number."),
        *SAVING,
        Column("flagged", BOOL, "The paper's test flags every one of them."),
    ),
    key=(*_KEY, "closure"),
)

BRAESS_PAIRS = Table(
    "braess_pairs",
    "Who gains and who loses: each pair whose time a published closure changes.",
    "case",
    (
        *_STUDY,
        Column("closure", TEXT, "`link` for one of `braess_links`, or else one of `braess_sets`."),
        Column("link_id", TEXT, "The closed link; null for a set.", nullable=True),
        *_PAIR,
        Column("time_before_min", FLOAT, "One flight's time before the closure."),
        Column("time_after_min", FLOAT, "Its time after."),
        Column("saving_min", FLOAT, "What one flight gains; negative for a loss."),
    ),
)

BRAESS_TABLES = (BRAESS_TESTS, BRAESS_LINKS, BRAESS_SETS, BRAESS_PAIRS)
TABLES = (
    EQUILIBRIUM_SUMMARY,
    EQUILIBRIUM_FLOWS,
    EQUILIBRIUM_PAIRS,
    EQUILIBRIUM_ROUTES,
    *BRAESS_TABLES,
)
