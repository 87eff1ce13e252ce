"""Air traffic flow management from ADS-B tracks."""
