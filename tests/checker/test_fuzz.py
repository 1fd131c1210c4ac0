"""Mutated certificates and statements: no crash, and nothing false accepted.

Set FUZZ_CASES for a longer run. The mutations are seeded, so a failure repeats.
"""

import copy
import itertools
import os
import random
import re

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import value_of
from support import decided, ode, real

from certify.checker import Rejected, replay
from certify.checker.guards import time_limit
from certify.checker.names import Scope

CASES = int(os.environ.get("FUZZ_CASES", "3000"))
UNIT, SQUARE = {"x": ["0", "1"]}, {"x": ["0", "1"], "y": ["-1", "1"]}
K4 = {"G": "complete:4"}
CORNER = {"P": {"maximize": "x + y", "unknowns": ["x", "y"]}}
CORNER["P"]["subject_to"] = ["x + 2*y <= 4", "3*x + y <= 6"]
DECAY = {"P": {"maximize": "x[2]", "unknowns": ["x[i] for i in 0..2"]}}
DECAY["P"]["subject_to"] = ["x[0] == 1", "x[i] == x[i - 1]/sqrt(e) for i in 1..2"]
# Each template holds at the first bound and fails at the second, by closed forms known elsewhere.
FAMILIES = [
    ("exp(1) < {}", "2.7183", "2.7182", {}),
    ("1/3 + 1/6 <= {}", "0.5", "0.4999", {}),
    ("x^2 - x > {}", "-0.2501", "-0.25", {"for_all": UNIT}),
    ("exp(x) - x >= {}", "1", "1.0001", {"for_all": UNIT}),
    ("sqrt(x) - x < {}", "0.251", "0.2499", {"for_all": UNIT}),
    ("abs(x - y) + max(x, y)*x - x > {}", "-0.3", "-0.2499", {"for_all": SQUARE}),
    ("f(1) > {}", "2.718", "2.7183", {"ode": ode("z", "1")}),
    ("f(3) < {}", "0.2501", "0.2499", {"ode": ode("-z^2", "1")}),
    ("lp(G) > {}", "1.9004", "1.9005", {"graphs": K4}),
    ("lp(G) < {}", "1.9005", "1.9004", {"graphs": K4}),
    ("online(G) < {}", "1.598123", "1.598122", {"graphs": K4}),
    ("log(4) <= 2*log(2) + {}", "0", "-1e-40", {}),
    ("1 - exp(-x) >= (1 - 1/e + {})*x", "0", "1e-40", {"for_all": UNIT}),
    ("x*log(x) >= {} - 1/e", "0", "1e-9", {"for_all": {"x": "(0, 1]"}}),
    ("exp(x) >= 1 + x + {}", "0", "1e-40", {"symbolic": {"x": "real"}}),
    ("x^2 + y^2 >= {}*x*y", "1", "2.001", {"symbolic": dict.fromkeys("xy", "real")}),
    ("exp(x) + exp(y) - x - y - x*y/9 >= {}", "2", "2 + 1e-40", {"for_all": SQUARE}),
    ("(1 - a/n)^n <= exp(-a*{})", "1", "1.01", {"symbolic": {"n": "infinity", "a": "positive"}}),
    ("sin(k*pi/2)/k < {}", "1.01", "1", {"for_all": {"k": "1..inf"}}),
    ("x*y < {}", "0.251", "0.249", {"for_all": SQUARE, "given": ["x + y <= 1"]}),
    ("x*y <= {}", "0.25", "0.249", {"for_all": SQUARE, "given": ["x + y == 1"]}),
    ("integral(exp(t), t, 0, 1) >= e - {}", "1", "0.999", {}),
    ("P <= {}", "14/5", "2.7999", {"program": CORNER}),
    ("P > {}", "0.3678", "0.3679", {"program": DECAY}),
]
ATOMS = [
    None,
    True,
    0,
    1,
    -1,
    2,
    17,
    10**30,
    0.5,
    "",
    "0",
    "-1",
    "1/2",
    "3",
    "1/0",
    "-",
    "+",
    [],
    {},
]
ATOMS += ["polynomial 14", "polynomial 2 8"]
ATOMS += ["interval", "taylor 3 0", "taylor 1 -1", "rising x", "falling x", "falling y", "at rest"]
ATOMS += ["split x 1/2", "split y 0", "proved", "refuted", "x", ["interval"], {"x": "1/2"}]
ATOMS += ["algebra", "series 4", "near x lower 4", "near x upper 2", "near k upper 3", "limit 3"]
ATOMS += ["convex x 0 y 0", "concave x", "given 1 1/2", "outside 1", "solve 1 y", "cases x - y"]
ATOMS += ["lemma x > 0", "lemma -1 >= 0", "split x at 1/e", "antiderivative 1 exp(_)", [[0, 0]]]


def mutate(certificate, random, spared):
    slots, pending = [], [certificate]
    while pending:
        parent = pending.pop()
        for key in parent if isinstance(parent, dict) else range(len(parent)):
            if key != spared:
                slots.append((parent, key))
                pending += [parent[key]] if isinstance(parent[key], dict | list) else []
    parent, key = random.choice(slots)
    value, choice = parent[key], random.random()
    if choice < 0.15:
        del parent[key]
    elif choice < 0.25 and isinstance(parent, list):
        parent.insert(key, copy.deepcopy(random.choice(parent)))
    elif choice < 0.75 and isinstance(value, str):
        place = random.randrange(len(value) + 1)
        alphabet = "0123456789" if choice < 0.55 else "-+*/^<>=(). xye"
        parent[key] = value[:place] + random.choice(alphabet) + value[place + random.randrange(2) :]
    elif choice < 0.75 and type(value) is int:
        parent[key] = random.choice([value + 1, value - 1, 2 * value, value // 2, -value])
    else:
        parent[key] = copy.deepcopy(random.choice(ATOMS))


def outcome(certificate):
    try:
        with time_limit(5):
            return replay(certificate)
    except Rejected:
        return None


@pytest.fixture(scope="module")
def certificates():
    """For each family, the proof at the true bound and the refutation at the false one."""
    pairs = [
        [decided(template.format(bound), **keys).certificate for bound in bounds]
        for template, *bounds, keys in FAMILIES
    ]
    assert all([c["verdict"] for c in pair] == ["proved", "refuted"] for pair in pairs)
    return pairs


def test_no_mutation_gets_the_wrong_verdict_accepted(certificates):
    generator, accepted = random.Random(1), 0
    for _ in range(CASES):
        pair = generator.choice(certificates)
        certificate, truth = copy.deepcopy(generator.choice(pair)), generator.choice(pair)
        certificate["claim"] = truth["claim"]
        for _ in range(generator.randint(1, 3)):
            mutate(certificate, generator, spared="claim")
        if result := outcome(certificate):
            assert result.verdict == truth["verdict"], certificate
            accepted += 1
    assert accepted > CASES // 200, "too few mutants got far enough to test anything"


def test_whatever_is_accepted_of_a_mutated_claim_is_true(certificates):
    generator, compared = random.Random(2), 0
    for _ in range(CASES):
        certificate = copy.deepcopy(generator.choice(generator.choice(certificates)))
        mutate(certificate["claim"] if generator.random() < 0.8 else certificate, generator, "id")
        result = outcome(certificate)
        if result and not result.quantities and is_plain(result.claim):
            with mpmath.workdps(100):
                truths = [holds_at(result.claim, point) for point in points_of(certificate)]
            assert all(truths) == (result.verdict == "proved"), certificate
            compared += 1
    assert compared > CASES // 100


def is_plain(claim):
    """Whether `holds_at` and `points_of` can judge it."""
    is_closed = all(isinstance(ends, list) for ends in claim.get("for_all", {}).values())
    is_coarse = not re.search(r"e-0*([89]\d|[1-9]\d\d)", claim["statement"])
    return is_closed and is_coarse and claim.keys().isdisjoint(("symbolic", "given"))


def for_python(text):
    return re.sub(r"(?<![\d.])0+(?=\d)", "", text)  # Python refuses leading zeros


def points_of(certificate):
    if "counterexample" in certificate:
        return [{name: real(value) for name, value in certificate["counterexample"].items()}]
    ranges = certificate["claim"].get("for_all", {})
    grids = [
        mpmath.linspace(*(value_of(for_python(e), {}) for e in ends), 9) for ends in ranges.values()
    ]
    return [dict(zip(ranges, point, strict=True)) for point in itertools.product(*grids)]


def holds_at(claim, point):
    parts = re.split(r"(<=|>=|==|<|>)", for_python(claim["statement"]))
    values = [value_of(side, point) for side in parts[::2]]
    for left, relation, right in zip(values, parts[1::2], values[1:], strict=False):
        actual = "=" if abs(left - right) < 1e-80 else "<" if left < right else ">"
        if actual not in relation:
            return False
    return True


@given(st.text(max_size=40) | st.text("0123456789.eE+-*/^()<>=, xpilogsqrtdf≤−", max_size=40))
def test_the_parser_accepts_or_gives_a_reason(text):
    try:
        sides, relations = Scope({}, {}, {}).statement(text, ("x",))
    except Rejected as error:
        assert "position" in str(error)
    else:
        assert len(sides) == len(relations) + 1 > 1
