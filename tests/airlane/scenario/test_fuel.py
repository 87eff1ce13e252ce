import pytest

from airlane.scenario.fuel import CRUISE_KG_PER_MIN, cruise_fuel_kg_per_min


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_figures_are_openaps():
    from openap import FuelFlow, aero, prop

    computed = {}
    for name in prop.available_aircraft():
        aircraft = prop.aircraft(name)
        height_m, mach = aircraft["cruise"]["height"], aircraft["cruise"]["mach"]
        mass_kg = (aircraft["oew"] + aircraft["mtow"]) / 2
        speed_kt = aero.mach2tas(mach, height_m) / aero.kts
        flow = FuelFlow(name, use_synonym=True).enroute(mass_kg, speed_kt, height_m / aero.ft)
        computed[name.upper()] = 60 * float(flow)
    assert computed == pytest.approx(CRUISE_KG_PER_MIN, abs=0.051)


@pytest.mark.parametrize(
    ("name", "aircraft_type"),
    [("b738", "B738"), ("Wide-body", "A333"), ("light", "C550"), ("", "A320"), ("kite", "A320")],
)
def test_types_classes_and_unknown_names(name, aircraft_type):
    assert cruise_fuel_kg_per_min(name) == CRUISE_KG_PER_MIN[aircraft_type]
