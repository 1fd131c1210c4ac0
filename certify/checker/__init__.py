"""The trusted base: replays certificates. It imports the standard library and python-flint only.

`docs/certificates.md` gives the mathematics. Read `certificate.py` first: it calls the rest.
"""

from .certificate import Replay, replay
from .collection import CheckReport, check_paths
from .guards import Rejected

__all__ = ["CheckReport", "Rejected", "Replay", "check_paths", "replay"]
