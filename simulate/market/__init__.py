"""Real arrivals: `reading` a log, `learning` a plan from it, and `deciding` live by that plan."""
