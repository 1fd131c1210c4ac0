import pytest

from certify.formal.compiler import scratch_compiler
from certify.formal.sources import read_sources


@pytest.fixture(scope="session")
def workshop(needs_coq):
    """Coq in a scratch folder, with Statement.v built."""
    with scratch_compiler() as coq:
        coq.compile("Statement.v", read_sources().texts["Statement.v"])
        yield coq


@pytest.fixture(scope="session")
def compile_shipped(workshop):
    texts = read_sources().texts
    return lambda *names: [workshop.compile(name, texts[name]) for name in names]
