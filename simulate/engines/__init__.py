"""Engines play rules against arrivals. On the same arrivals they all give the same matching."""
