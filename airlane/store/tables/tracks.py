"""What ingest publishes."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table
from airlane.tracks.reasons import REJECTIONS

LOWEST_FT, HIGHEST_FT = -2000, 70000
_REASONS = tuple(reason.label for reason in REJECTIONS)

POSITIONS = Table(
    "positions",
    "Clean airborne positions inside the region, ordered by flight and time.",
    "day",
    (
        Column("flight_id", TEXT, "The flight, in `flights`."),
        Column("time", TIME, "When the position was measured."),
        Column("latitude", FLOAT, "Degrees north, WGS 84.", low=-90, high=90),
        Column("longitude", FLOAT, "Degrees east, WGS 84.", low=-180, high=180),
        Column("altitude_ft", FLOAT, "Barometric altitude.", low=LOWEST_FT, high=HIGHEST_FT),
        Column("groundspeed_kt", FLOAT, "As reported.", nullable=True, low=0),
        Column("track_deg", FLOAT, "As reported.", nullable=True, low=0, high=360),
        Column("vertical_rate_fpm", FLOAT, "As reported.", nullable=True),
    ),
)

FLIGHTS = Table(
    "flights",
    "One row for each flight, on the day of its first position in the region.",
    "day",
    (
        Column("flight_id", TEXT, "Unique across days, and the same on every run."),
        Column("aircraft", TEXT, "Its address, or else a name from its id, callsign or file."),
        Column(
            "icao24",
            TEXT,
            "Transponder address, in lower case; `~` marks one not from ICAO.",
            nullable=True,
        ),
        Column("callsign", TEXT, "Its most frequent, without padding.", nullable=True),
        Column("airline", TEXT, "The callsign's three-letter designator, or `OTHER`."),
        Column("first_time", TIME, "Time of the first position."),
        Column("last_time", TIME, "Time of the last position."),
        Column("first_latitude", FLOAT, "Of the first position.", low=-90, high=90),
        Column("first_longitude", FLOAT, "Of the first position.", low=-180, high=180),
        Column("first_altitude_ft", FLOAT, "Of the first position."),
        Column("last_latitude", FLOAT, "Of the last position.", low=-90, high=90),
        Column("last_longitude", FLOAT, "Of the last position.", low=-180, high=180),
        Column("last_altitude_ft", FLOAT, "Of the last position."),
        Column("positions", INT, "Its rows in `positions`.", low=1),
        Column("distance_nm", FLOAT, "Flown between its positions.", low=0),
        Column("flight_level", FLOAT, "Median altitude, in hundreds of feet."),
        Column("synthetic", BOOL, "The tracks were simulated."),
        Column("aircraft_type", TEXT, "ICAO designator, if the source gives one.", nullable=True),
        Column("origin_airport", TEXT, "ICAO code, if the source gives one.", nullable=True),
        Column("destination_airport", TEXT, "ICAO code, if the source gives one.", nullable=True),
        Column(
            "trajectory_basis",
            TEXT,
            "Whether its positions are those flown or those of its flight plan.",
            nullable=True,
            values=("flown", "filed"),
        ),
        Column(
            "filled_positions",
            INT,
            "Of its positions, those filled in between the waypoints of a trajectory.",
            nullable=True,
            low=0,
        ),
        Column(
            "geometric_positions",
            INT,
            "Of its positions, those with a geometric altitude, for want of a barometric one.",
            nullable=True,
            low=0,
        ),
    ),
    key=("flight_id",),
)

REJECTS = Table(
    "rejects",
    "One row for each row of the track files that was dropped, on the day of its time.",
    "day",
    (
        Column("file", TEXT, "As in `track_files`."),
        Column("row", INT, "Its line in a text table, or else its record, counted from 1."),
        Column("reason", TEXT, "Why it was dropped.", values=_REASONS),
        Column("aircraft", TEXT, "As in `flights`, if the row names one.", nullable=True),
        Column("time", TIME, "The row's time, if it has one.", nullable=True),
    ),
)

REJECT_COUNTS = Table(
    "reject_counts",
    "The day's dropped rows, counted by reason.",
    "day",
    (
        Column("reason", TEXT, "Why they were dropped.", values=_REASONS),
        Column("rows", INT, "Its rows in `rejects`.", low=1),
    ),
    key=("reason",),
)

TRACK_FILES = Table(
    "track_files",
    "One row for each file read for the day, including those of the days beside it.",
    "day",
    (
        Column("file", TEXT, "Its path or URL; inside an archive, `archive!member`."),
        Column("format", TEXT, "The format that its content was recognised as."),
        Column("altitude_unit", TEXT, "What its altitudes were read as.", nullable=True),
        Column("speed_unit", TEXT, "What its ground speeds were read as.", nullable=True),
        Column("rows_read", INT, "The sum of the next three.", low=0),
        Column("rows_kept", INT, "Its rows in `positions`, without those filled in."),
        Column("rows_rejected", INT, "Its rows in `rejects`."),
        Column("rows_other_days", INT, "Rows that other days account for."),
        Column("fault", TEXT, "Why another day's file could not be read whole.", nullable=True),
        Column(
            "notes", TEXT, "What was assumed about it, or why it was passed over.", nullable=True
        ),
    ),
)

TRACK_COVERAGE = Table(
    "track_coverage",
    "How many rows the track files hold for each quarter of an hour.",
    "day",
    (
        Column("start", TIME, "Start of the quarter."),
        Column("rows", INT, "Rows with a time in it, whether kept or dropped.", low=0),
    ),
)

DAY_QUALITY = Table(
    "day_quality",
    "One row for each day: is its traffic complete enough to learn from?",
    "day",
    (
        Column("flights", INT, "Flights of the day.", low=0),
        Column("usual_flights", FLOAT, "The median of the earlier days.", nullable=True),
        Column("missing_h", FLOAT, "Hours that the files lack.", low=0, high=24),
        Column(
            "flag",
            TEXT,
            "What is wrong with the day, if anything.",
            values=("ok", "empty", "missing_hours", "low_traffic"),
        ),
        Column("reason", TEXT, "The flag in a sentence.", nullable=True),
        Column("usable", BOOL, "False keeps the day out of the cost curves."),
        Column("synthetic", BOOL, "The tracks were simulated."),
    ),
)
