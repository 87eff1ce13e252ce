"""Fuel flow for flights whose scenario gives no fuel.

The figures are OpenAP's, for level flight at each type's cruise height and Mach number, at a mass
halfway between empty and maximum take-off. Importing OpenAP takes seconds and every scenario needs
these, so they are kept here, and a test computes them again.
"""

CRUISE_KG_PER_MIN = {
    "A19N": 23.4, "A20N": 24.4, "A21N": 29.5, "A318": 32.5, "A319": 38.5, "A320": 41.9,
    "A321": 48.7, "A332": 91.2, "A333": 90.3, "A343": 124.5, "A359": 125.9, "A388": 211.4,
    "B37M": 33.6, "B38M": 34.2, "B39M": 35.4, "B3XM": 35.8, "B734": 37.0, "B737": 38.7,
    "B738": 40.7, "B739": 41.8, "B744": 209.7, "B748": 199.5, "B752": 69.2, "B763": 90.3,
    "B772": 175.7, "B773": 174.7, "B77W": 179.1, "B788": 82.5, "B789": 112.3, "C550": 11.7,
    "CRJ9": 22.2, "E145": 13.0, "E170": 27.1, "E190": 31.5, "E195": 31.4, "E75L": 26.7,
    "GLF6": 22.3,
}  # fmt: skip

ASSUMED_TYPE = "A320"

TYPICAL_OF_CLASS = {
    "LIGHT": "C550",
    "REGIONAL": "E190",
    "MEDIUM": "A320",
    "NARROWBODY": "A320",
    "HEAVY": "A333",
    "WIDEBODY": "A333",
    "SUPER": "A388",
}


def cruise_fuel_kg_per_min(aircraft_class: str) -> float:
    """For an ICAO type or a size class, in any case. Anything else is assumed to be an A320."""
    name = "".join(filter(str.isalnum, aircraft_class)).upper()
    aircraft_type = name if name in CRUISE_KG_PER_MIN else TYPICAL_OF_CLASS.get(name, ASSUMED_TYPE)
    return CRUISE_KG_PER_MIN[aircraft_type]
