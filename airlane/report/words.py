"""Plain words for the names that tables and settings use."""

METHOD_NAMES = {
    "fcfs": "First come, first served",
    "casa": "Today's practice",
    "sectors": "Optimised, sector model",
    "columns": "Optimised, column generation",
    "smoothing": "Smoothed by a genetic search",
    "distributed": "Agreed between centres",
    "market": "Traded between airlines",
}

LIMIT_NAMES = {
    "sector": "occupancy",
    "sector_entry": "entries",
    "sector_present": "flights present",
    "departure": "departures",
    "arrival": "arrivals",
    "link_load": "flights on the link",
    "link_entry": "link entries",
}

CURVE_NAMES = {
    "per_flight": "curves fitted to each flight's time",
    "paper": "the paper's curves of total time",
    "capacity": "curves drawn from capacities",
}
