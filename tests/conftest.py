import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

os.environ["KIID_PROGRESS"] = "0"  # a slow test would find progress lines on standard error
# A shell ignores Ctrl-C in background jobs, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def needs_coq():
    if not (shutil.which("coqc") or os.environ.get("REQUIRE_COQ")):
        pytest.skip("Coq is not installed")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "needs_coq" in getattr(item, "fixturenames", ()):
            item.add_marker("coq")


@pytest.fixture(autouse=True)
def patches_reach_the_work(request):
    """A worker process would not see what a test has patched here."""
    if "monkeypatch" in request.fixturenames:
        request.getfixturevalue("monkeypatch").setenv("KIID_SUPERVISE", "0")
