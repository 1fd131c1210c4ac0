"""Reading a log: its times, its periods, and what in it calls for doubt."""
