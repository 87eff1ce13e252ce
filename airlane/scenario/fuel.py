"""Fuel flow for flights whose scenario gives no fuel."""


def cruise_fuel_kg_per_min(aircraft_class: str) -> float:
    return 0.0
