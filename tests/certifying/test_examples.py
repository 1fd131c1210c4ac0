"""Every example is proved, and none is once a constant moves just past the truth."""

import json
import re
import tomllib

import pytest
from support import ROOT, decided

from certify.checker.certificate import replay
from certify.claims.reading import load_claims
from certify.claims.stored import certificate_text

PATH = ROOT / "proofs/examples.toml"
EXAMPLES = {
    table["id"]: table for table in tomllib.loads(PATH.read_text("utf-8"), parse_float=str)["claim"]
}
AMPLE_SECONDS = 600
NEAR_MISS_SECONDS = 3  # running out of time passes too, so this may be short

# The thin margin runs along the diagonal, so a short stretch of it asks the same of the prover.
CHEAPER = {"pinsker": {"for_all": {"p": ["0.3", "0.4"], "q": ["0.3", "0.4"]}}}
IN_FULL = {"model-file": {"program": {"P": {"file": str(PATH.with_suffix(".mps"))}}}}

BRACKET = re.compile(r"([\d.]+) < (.+) < ([\d.]+)")

# For an example that is no bracket: a piece of its statement, and what makes it false.
SLIPS = {
    "max-cut": ("0.87856", "0.87857"),  # the truth is 0.8785672...
    "first-class-edges": ("0.645", "0.6451"),  # 0.64504...
    "secretary": ("0.368195", "0.368196"),  # 0.3681956...
    "k-units": ("1/sqrt", "0.9991/sqrt"),  # 0.999167... at k = 100
    "all-miss": ("1/2", "0.4927"),  # 0.4927027...
    "best-of-two": (">=", ">"),  # equal at k = 1 and k = 2
    "adwords-program": ("^k", "^k + 1e-30"),
    "model-file": ("11/24", "11/24 + 1e-30"),
    "chord": ("1/e", "1/e + 1e-30"),
    "ranking": ("1/e", "1/e + 1e-30"),
    "logarithm-of-a-square": ("ln(4)", "ln(4 + 1e-30)"),
    "chernoff-lower-tail": ("d^2/2", "d^2/1.999999"),  # false for d below about 1.5e-6
    "chernoff-upper-tail": ("(2 + d)", "(1.999999 + d)"),  # and below about 3e-6
    "peeling": ("0.818", "0.81847"),  # 0.8184691...
    "below-one-over-e": ("1/e", "1/e - 1e-12"),  # false for n past about 1.8e11
    "gain-sharing-table": ("0.50503484", "0.50503489"),
    "best-cutoff": ("1/e", "1/e + 1e-12"),
    "poisson-limit": ("exp(-r)", "exp(-1.000001*r)"),
    "rounding-down": ("1/2", "0.501"),
    "pinsker": ("+ 1e-6", "- 1e-12"),
    "on-a-simplex": ("0.15482", "0.154818"),  # 0.1548181...
    "max-2sat": (">= beta", ">= 1.0001*beta"),  # the least margin is 6.2e-5, at x = y = 0.1625
    "kinked-gain": ("0.6434", "0.64347"),  # 5/4 - exp(-1/2) = 0.643469...
}


def near_misses(name):
    statement = EXAMPLES[name]["statement"]
    if bracket := BRACKET.fullmatch(statement):
        lower, value, upper = bracket.groups()
        return [f"{value} <= {lower}", f"{value} >= {upper}"]
    true, false = SLIPS[name]
    assert statement.count(true) == 1
    return [statement.replace(true, false)]


def decided_example(name, seconds, **changes):
    keys = EXAMPLES[name] | (CHEAPER | IN_FULL).get(name, {}) | changes
    return decided(seconds=seconds, **{key: keys[key] for key in keys if key != "id"})


def test_the_file_reads_as_a_claim_file_and_explains_each_claim():
    claims = load_claims(PATH).claims
    assert list(claims) == list(EXAMPLES)
    assert all(claim.about and claim.section for claim in claims.values())


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_proved_and_its_certificate_replays(name):
    result = decided_example(name, AMPLE_SECONDS)
    assert result.verdict == "proved", result.reason
    replayed = replay(json.loads(certificate_text(result.certificate)))
    assert replayed.verdict == "proved"
    assert replayed.claim["statement"] == EXAMPLES[name]["statement"]


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_near_miss_is_never_proved(name):
    for statement in near_misses(name):
        result = decided_example(name, NEAR_MISS_SECONDS, statement=statement)
        assert result.verdict in ("refuted", "undecided"), statement
