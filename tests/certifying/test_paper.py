"""The shipped claims, and the paper's functions, against values computed elsewhere."""

import json
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import value_of
from scipy import sparse
from scipy.optimize import linprog
from support import command, command_json, real

import certify
from certify.claims.reading import ClaimFile
from certify.claims.stored import certificate_path, certificate_text
from certify.claims.verdicts import decide
from certify.commands.display import verdict_lines
from certify.formal import stated_theorems
from certify.results.paper import CERTIFICATES, shipped_claims

F_AT_THE_END = Fraction("0.16883672907863268593125320973384669527406749757817")
KNOWN = {
    "theorem-3.9.ode": "0.63851165298785600039",
    "theorem-3.9.small-lp": "0.63850561497834108929",
    "theorem-3.9.large-weight": "0.68729544306070314414",
    "theorem-3.12.constant": "3.40743721347441739919",
    "theorem-3.12.in-time": "0.01995634717232641835",
    "theorem-3.12.large-lp": "0.63426727377123152102",
    "theorem-3.12.small-lp": "0.63427710097186200923",
    "lemma-3.10.limit-constant": "4.66683709949087710309",
    "theorem-4.1": "12427/14707",
}


@pytest.fixture(scope="module")
def verdicts():
    return certify.prove_all()


def test_every_verdict_is_the_expected_one(verdicts):
    assert verdicts.passed
    assert "lemma-3.2" in verdicts.results["theorem-3.1"].assumes
    assert verdicts.results["theorem-4.1"].assumes == ()
    assert "lemma-3.11" not in verdicts.results["sharp.general"].assumes


def test_every_verdict_has_a_certificate(verdicts):
    for result in verdicts.results.values():
        assert (result.certificate is None) == (result.verdict == "assumed")


def test_each_coq_theorem_that_a_claim_names_exists(verdicts):
    named = {result.claim.formal for result in verdicts.results.values()} - {""}
    assert {"theorem_3_9", "theorem_3_12", "boosted_657"} <= named <= stated_theorems().keys()


def test_the_summary_comes_last_and_can_stand_alone(verdicts):
    full, brief = ("\n".join(verdict_lines(verdicts, is_brief)) for is_brief in (False, True))
    assert brief.startswith("The paper's theorems hold.")
    assert brief.splitlines()[-2] == "The paper's theorems hold."
    assert full.endswith(brief)
    assert "Coq was not run here" in brief
    assert "theorem-3.9: proved in Coq, as theorem_3_9\n" in brief
    assert ("lemma" in brief.partition("Errata")[0], "own route" in full) == (False, True)
    assert "erratum-1" in full.partition("\n=====")[2]
    assert "erratum-1" not in full.partition("\n=====")[0] + brief


@pytest.mark.parametrize(
    ("has_coq_proofs", "statuses", "argued"),
    [
        (True, "paper coq checker paper coq refuted undecided", ["a"]),
        (False, "paper paper paper paper paper refuted undecided", ["a", "b"]),
    ],
)
def test_a_status_is_the_strongest_thing_known(has_coq_proofs, statuses, argued):
    book = ClaimFile(has_coq_proofs=has_coq_proofs)
    for table in [
        {"id": "a", "expect": "assumed"},
        {"id": "b", "expect": "assumed", "depends": "a", "formal": "b_in_coq"},
        {"id": "c", "depends": "b"},
        {"id": "d", "depends": ["c", "a"], "role": "paper", "headline": "D"},
        {"id": "e", "depends": "d", "formal": "e_in_coq"},
        {"id": "f", "statement": "1 > 2", "formal": "f_in_coq"},
        {"id": "g", "depends": "f", "formal": "g_in_coq"},
    ]:
        book.claims[table["id"]] = book.make_claim({"statement": "1 < 2"} | table)
    found = decide(book, workers=None)
    assert [claim["status"] for claim in found.as_json()["claims"]] == statuses.split()
    text = " ".join(" ".join(verdict_lines(found, True)).split())
    assert text.startswith(f"The paper's theorems hold, given {len(argued)} argument")
    assert "argued D d: rests on the argument" in text
    assert f"on paper for {', '.join(argued)}; the checker proves the rest" in text


def test_the_enclosures_are_narrow_and_hold_the_known_values(verdicts):
    for name, text in KNOWN.items():
        lower, upper = (Fraction(verdicts.results[name].figures(30)[k]) for k in ("lower", "upper"))
        assert Fraction(text) <= lower <= upper <= Fraction(text) + Fraction(1, 10**20), name


def test_the_committed_certificates_are_what_the_claim_files_give():
    found = certify.prove_all(search=True)
    certified = {name: r for name, r in found.results.items() if r.certificate}
    assert found.passed
    assert set(CERTIFICATES.iterdir()) == {certificate_path(CERTIFICATES, n) for n in certified}
    for name, result in certified.items():
        text = certificate_path(CERTIFICATES, name).read_text()
        assert json.loads(text)["claim"] == shipped_claims().claims[name].body
        # An LP's multipliers depend on the version of its solver.
        if {"sharp_ratio", "programs"}.isdisjoint(result.replay.modules):
            assert text == certificate_text(result.certificate), name
    assert certify.check(str(CERTIFICATES)).passed


def test_f_has_its_known_digits_and_a_thousand_more():
    for digits in (45, 1000):
        value = certify.ode("19/20", "0.01", "0.05", digits)
        assert value.upper - value.lower < Fraction(1, 10**digits)
        assert abs(value.lower - F_AT_THE_END) < Fraction(1, 10**45)


@settings(max_examples=8)
@given(st.integers(0, 100), st.integers(1, 900), st.integers(1, 99))
def test_f_inverts_mpmaths_integral(rho, eps, time):
    value = certify.ode(Fraction(rho, 100), Fraction(eps, 1000), Fraction(time, 100), 20)
    with mpmath.workdps(50):
        kappa, e = mpmath.expm1(mpmath.mpf(rho) / 100), mpmath.mpf(eps) / 1000

        def inverse(y):
            cuts = [y * t for t in (0, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 1)]
            return mpmath.quad(
                lambda z: 1 / ((1 - z) * mpmath.log((1 - z) / (e + z)) + kappa * (1 - 2 * z)), cuts
            )

        assert inverse(real(value.lower)) < mpmath.mpf(time) / 100 < inverse(real(value.upper))
    assert value.upper - value.lower < Fraction(1, 10**20)


@given(st.integers(0, 100), st.integers(0, 99), st.integers(0, 100), st.sampled_from([1, 30, 1000]))
def test_c_is_the_minimum_that_it_comes_from(rho, eps, target, digits):
    printed = certify.constant(f"{rho}/100", f"{eps}/100", f"{target}/100", digits).as_json()
    a = "e*(2*exp(r) - 1)/(e - 1)"
    with mpmath.workdps(digits + 30):
        point = {
            "r": mpmath.mpf(rho) / 100,
            "s": mpmath.mpf(eps) / 100,
            "t": mpmath.mpf(target) / 100,
        }
        c = value_of(f"1 + log({a}) - {a}*(s + 2*t) + (exp(r) - 1)*(1 - 2*t)", point)
        lower, upper = real(printed["lower"]), real(printed["upper"])
        assert lower <= c <= upper < lower + 3 * mpmath.mpf(10) ** -digits


def test_tuning_improves_on_the_papers_parameters():
    plain, tuned = (certify.ratio("general", optimize=flag).bound.lower for flag in (False, True))
    assert Fraction("0.63426") < plain < tuned < Fraction("0.6343")
    assert certify.ratio("perfect", rho="0.95", optimize=True).bound.lower > Fraction("0.63851")


def test_a_target_that_comes_too_late_earns_no_more_than_the_rate_gives():
    c = certify.constant("0.98", "0.0034", "0.1").lower
    bound = certify.ratio("general", eps_prime="0.1").bound.lower
    assert float(bound) == pytest.approx(1 - np.exp(-0.98) + np.exp(-1.96) * 0.02 * float(c))


@pytest.mark.parametrize(("case", "rho"), [("general", 0.85), ("perfect", 0.95)])
def test_the_sharp_bound_is_the_primal_optimum(case, rho):
    steps = 60
    h, now = (1 - rho) / steps, sparse.eye(steps)
    growth = now - sparse.eye(steps, k=-1)
    rows, sides = [sparse.hstack([2 * h * now, growth + h * now, h * now])], [h] * steps
    for level in np.geomspace(1, 2000, 60):
        ell, share = 1 + np.log(level), (1 + level * (1 - 1 / np.e)) / 2
        inner = growth + h * (ell + level) * now
        rows.append(sparse.hstack([inner, inner, share * growth + h * (ell + 3 * level) / 2 * now]))
        sides += [h * ell] * steps
    cost = np.kron([1, np.exp(rho), np.exp(rho)], np.eye(steps)[-1])
    matrix = sparse.vstack([*rows, sparse.block_diag([growth] * 3)])
    limits = [(0, None)] * 2 * steps + [(0, 0 if case == "perfect" else None)] * steps
    weight = linprog(cost, -matrix, -np.array(sides + [0] * 3 * steps), bounds=limits).fun
    coarse = 1 - np.exp(-rho) + np.exp(-2 * rho) * weight
    assert coarse < certify.ratio(case, "sharp", rho=str(rho)).bound.lower < coarse + 0.001


def test_no_analysis_beats_one_half_for_greedy():
    for case in ("general", "perfect"):
        for method in ("paper", "sharp"):
            assert certify.ratio(case, method, rho=0).bound.lower <= Fraction(1, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ode --rho 1.1 --eps 0.01 --at 0.05", "rho must be between 0 and 1"),
        ("ode --rho 1 --eps 0 --at 0.05", "eps must be above 0"),
        ("ode --rho 1 --eps 0.1 --at -1", "at must be at least 0"),
        ("ode --rho nan --eps 0.1 --at 1", "rho must be a number"),
        ("ode --rho 1/0 --eps 0.1 --at 1", "rho must be a number"),
        ("constant --rho 1 --eps 0 --eps-prime 0 --digits 1001", "digits"),
        ("ratio --case perfect --eps-prime 0.1", "eps-prime"),
        ("ratio --case genral", "did you mean 'general'"),
        ("show theorem-39", "did you mean 'theorem-3.9'"),
        ("exact compete:4", "did you mean 'complete'"),
        ("exact complete:100000", "simulate run"),
        ("al", "did you mean 'all'"),
        ("ode", "required"),
    ],
)
def test_bad_usage_is_named_in_one_line(words, message):
    status, out, err = command("certify", *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_floats_are_not_parameters():
    with pytest.raises(certify.InputError, match="exact"):
        certify.ode(0.95, "0.01", "0.05")


def test_output_fits_80_columns():
    for words in (["all"], ["show", "theorem-3.1"], ["check"]):
        status, out, _ = command("certify", *words)
        assert status == 0
        assert out.isascii()
        assert max(map(len, out.splitlines())) <= 80


def test_show_gives_the_claim_and_what_it_rests_on():
    shown = command_json("certify", "show", "theorem-4.1")
    assert shown["lower"] == shown["upper"] == "12427/14707"
    assert "theorem-4.1.star" in {claim["id"] for claim in shown["claims"]}
