"""The fuel that an aircraft burns along a trajectory, by OpenAP."""

import warnings
from functools import cache

import numpy as np

from airlane.airspace.trajectory import Trajectory
from airlane.scenario.fuel import ASSUMED_TYPE
from optim.arrays import Floats

_ALTITUDES_FT = np.arange(0.0, 46_000, 1000)
_AIRSPEED_KT = np.interp(_ALTITUDES_FT, (10_000, 14_000), (250, 290))
"""Calibrated, until the type's cruise Mach number is reached."""


def fuel_kg(trajectory: Trajectory, aircraft_type: str | None) -> float:
    """Each mile counts as level flight in still air, so a climb and its descent cancel."""
    altitude_ft = (trajectory.altitude_ft[:-1] + trajectory.altitude_ft[1:]) / 2
    per_nm = np.interp(altitude_ft, _ALTITUDES_FT, _kg_per_nm((aircraft_type or "").lower()))
    return float(per_nm @ np.diff(trajectory.flown_nm))


@cache
def _kg_per_nm(name: str) -> Floats:
    """By altitude, at a mass halfway between empty and maximum take-off."""
    # OpenAP takes a second to import, which a day with free routes need not pay.
    from openap import FuelFlow, aero, prop

    if name not in prop.available_aircraft(use_synonym=True):
        return _kg_per_nm(ASSUMED_TYPE.lower())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*using synonym")
        model = FuelFlow(name, use_synonym=True)
    aircraft, height_m = model.aircraft, _ALTITUDES_FT * aero.ft
    at_mach = aero.mach2tas(aircraft["cruise"]["mach"], height_m)
    speed_kt = np.minimum(aero.cas2tas(_AIRSPEED_KT * aero.kts, height_m), at_mach) / aero.kts
    mass_kg = (aircraft["oew"] + aircraft["mtow"]) / 2
    return 3600 * model.enroute(mass_kg, speed_kt, _ALTITUDES_FT) / speed_kt
