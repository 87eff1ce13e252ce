"""What ingest publishes."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table

POSITIONS = Table(
    "positions",
    "Clean airborne positions inside the region, ordered by flight and time.",
    "day",
    (
        Column("flight_id", TEXT, "The flight, in `flights`."),
        Column("time", TIME, "When the position was measured."),
        Column("latitude", FLOAT, "Degrees north, WGS 84.", low=-90, high=90),
        Column("longitude", FLOAT, "Degrees east, WGS 84.", low=-180, high=180),
        Column("altitude_ft", FLOAT, "Barometric altitude.", low=-2000, high=70000),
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
        Column("icao24", TEXT, "Transponder address, in lower case.", nullable=True),
        Column("callsign", TEXT, "Without padding.", nullable=True),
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
    ),
    key=("flight_id",),
)

DAY_QUALITY = Table(
    "day_quality",
    "One row for each day: is its traffic complete enough to learn from?",
    "day",
    (
        Column("flights", INT, "Flights of the day.", low=0),
        Column("usable", BOOL, "False keeps the day out of the cost curves."),
        Column("synthetic", BOOL, "The tracks were simulated."),
    ),
)
