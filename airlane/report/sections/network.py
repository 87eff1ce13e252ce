"""The day's network in a line, and its files for a GIS."""

from airlane.report.blocks import Link, Section, counted
from airlane.report.day import Day
from airlane.report.geojson import NETWORK_FILE, SECTORS_FILE


def section(day: Day) -> Section | None:
    if day.network is None:
        return None
    nodes, links = counted(len(day.network.nodes), "node"), counted(len(day.network.links), "link")
    files = (
        Link("The network as GeoJSON", NETWORK_FILE),
        Link("The sectors as GeoJSON", SECTORS_FILE),
    )
    text = f"The route network {day.network_id} has {nodes} and {links}."
    return Section("network", "Network and sectors", [text, *files])
