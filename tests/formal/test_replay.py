"""Coq confirms what the checker proves, of statements that say what the claims say."""

import json
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from flint import fmpq

import certify
from certify.checker.certificate import Replay
from certify.checker.claim import read_statement
from certify.claims.confirming import theorems_of, with_outcome
from certify.claims.exporting.coq import coq_file
from certify.claims.reading import load_claims
from certify.claims.verdicts import CONFIRMED, DISPROVED, ClaimResult, Verdicts, decide
from certify.cli import main
from certify.formal import confirming, library
from certify.formal.confirming import Theorem, replaying
from certify.formal.replay import proofs
from certify.formal.replay.statements import NotCoveredError, assertion, coq_names, denial
from certify.formal.session import coq_session
from certify.formal.sources import Sources

# Each claim's `about` is a change to its text, "old -> new", that makes it false.
CLAIMS = Path(__file__).with_name("replayed.toml")
BOOK = load_claims(CLAIMS)
HOSTILE = """
[[claim]]
id = 'sly *) Axiom cheat : False. (* " ρ'
for_all = { fun = [0, 1], R = [0, 1] }
statement = "fun*R <= 1"
[[claim]]
id = "graph"
graphs = { G = "cycle:4" }
statement = "online(G) < 2"
[[claim]]
id = "capacity"
graphs = { G = "cycle:4" }
statement = "lp(G) < 3"
[[claim]]
id = "prose"
statement = "All is well."
expect = "assumed"
"""


def spelled(statement, spell=assertion, **rest):
    text = spell(read_statement({"id": "c", "statement": statement, **rest}).written)
    return " ".join(text.split()).removeprefix("(").removesuffix(")%claim")


@pytest.mark.parametrize(
    ("statement", "rest", "expected"),
    [
        ("1 - (2 - 3)/(4*5) < -2^2^0.25", {}, "1 - (2 - 3) / (4 * 5) < (- (2 ^ (2 ^ 0.25)))"),
        (
            "0 < (-1)^k + 2 <= 3",
            {"for_all": {"k": "1..inf"}},
            "forall k : R, whole k -> 1 <= k -> 0 < (0 - 1) ^ k + 2 /\\ (0 - 1) ^ k + 2 <= 3",
        ),
        (
            "sqrt(x) != y",
            {"for_all": {"x": "(0, pi]", "y": ["x", "9"]}, "given": ["x^(1/3) > 1"]},
            "defined PI /\\ forall x : R, 0 < x -> x <= PI -> forall y : R, y <= 9 -> "
            "x <= y -> x ^ (1 / 3) > 1 -> Sqrt x != y",
        ),
        (
            "diff(abs(x), x) == sum(1/k, k, n, 3)",
            {"for_all": {"n": "1..2"}, "symbolic": {"x": "positive"}},
            "each 1 2 (fun n : R => forall x : R, 0 < x -> "
            "Derivative (fun t' : R => Abs t') x == Sum (fun k' : R => 1 / k') n 3)",
        ),
        (
            "1/n == 0",
            {"symbolic": {"n": "infinity"}},
            "Limit (fun t' : R => 1 / t') == Limit (fun t' : R => 0)",
        ),
    ],
)
def test_a_statement_reads_like_its_claim(statement, rest, expected):
    assert spelled(statement, **rest) == expected


def test_a_refutation_states_a_point_at_which_the_conditions_hold():
    assert spelled("0 < x == 1", denial, for_all={"x": "1..2"}, given=["x > 1"]) == (
        "exists x : R, whole x /\\ 1 <= x /\\ x <= 2 /\\ x > 1 /\\ (0 >= x \\/ x != 1)"
    )


def test_what_has_no_definition_gets_no_statement():
    with pytest.raises(NotCoveredError, match="no definition of sharp_general"):
        spelled("sharp_general(0.9, 0.1) > 0")
    with pytest.raises(NotCoveredError, match="condition"):
        spelled("x > 0", for_all={"x": ["0", "1"]}, given=["root(t - x, t, 0, 2) > 0"])


def test_a_constant_in_a_condition_is_stated_to_be_defined():
    text = spelled("x > 0", symbolic={"x": "real"}, given=["x > limit(1/factorial(n), n, inf)"])
    assert text.startswith("defined (Limit (fun t' : R => 1 / Factorial t')) /\\ forall x")


@pytest.mark.parametrize("script", ["Abort.", "idtac. { Admitted.", "#[local] Axiom a.", "(* a *)"])
def test_a_proof_may_hold_only_tactics(script):
    with pytest.raises(NotCoveredError, match="more than tactics"):
        confirming._accepted("c", "False", iter([script]), None, 10)


def test_no_name_of_a_variable_can_mean_something_else():
    names = coq_names(["x", "rho", "fun", "Exp", "R", "each", "ρ", "ε"])
    assert [names["x"], names["rho"]] == ["x", "rho"]
    assert len(set(names.values())) == len(names)
    assert all(re.fullmatch(r"[A-Za-z]+'\d", name) for name in list(names.values())[2:])


def test_the_library_admits_nothing():
    assert not list(Sources(library.OWN, library.sources()).gaps())


@pytest.fixture(scope="module")
def coq(needs_coq):
    with replaying() as replayer:
        yield replayer


@pytest.fixture(scope="module")
def verdicts(needs_coq):
    return decide(BOOK, workers=None)


@pytest.fixture(scope="module")
def outcome(coq, verdicts):
    return theorems_of(verdicts, coq, 600)


def test_coq_confirms_each_kind_of_claim_from_standard_axioms(verdicts, outcome):
    confirmed = with_outcome(verdicts, outcome)
    assert confirmed.passed
    assert {n: r.coq for n, r in confirmed.results.items() if r.coq != CONFIRMED} == {}
    assert "Classical_Prop.classic" in confirmed.axioms


@pytest.mark.parametrize("name", [name for name, claim in BOOK.claims.items() if claim.about])
def test_coq_rejects_the_proof_for_a_false_neighbour(name, coq, verdicts):
    """The checker is made to accept it, with the true claim's certificate."""
    result, (old, new) = verdicts.results[name], BOOK.claims[name].about.split(" -> ")
    body = result.claim.body | {"statement": result.claim.statement.replace(old, new)}
    assert body != result.claim.body
    forged = proofs.claimed(result.certificate | {"claim": body}, result.replay)
    with pytest.raises(NotCoveredError):
        scripts = proofs.proofs_of(forged)
        confirming._accepted("neighbour", assertion(forged.written), scripts, coq, 20)


def forced(claim):
    """As if the checker had proved it by one enclosure for each goal."""
    count = sum(1 + (sign == "==") for sign in read_statement(claim.body).relations)
    steps = ["interval"] * count
    certificate = {"claim": claim.body, "precision": 128, "witnesses": [], "steps": steps}
    replay = Replay(claim.body, "proved", fmpq(1), None, False, {})
    return ClaimResult(claim, "proved", "interval", replay=replay, certificate=certificate)


WRONG = """
[[claim]]
id = "false"
for_all = { x = [0, 1] }
statement = "exp(x) < 2.7"
[[claim]]
id = "total-division"
statement = "1/0 == 0"
[[claim]]
id = "total-power"
statement = "(-8)^(1/3) > 0"
[[claim]]
id = "rising-across-a-jump"
for_all = { x = [0, 1] }
statement = "integral(integral(1/s^3, s, t, 2*t), t, x, 2*x) <= 10^6*x^2"
[[claim]]
id = "zero-to-a-power"
for_all = { x = [0, 1] }
statement = "1000*x^2 + x >= integral(1/(t + 0^t), t, x, 2*x)"
[[claim]]
id = "series-that-jumps"
let = { "D(x)" = "diff(integral(sum(t^2/(1 + t^2)^k, k, 0, inf), t, 0, x), x)" }
statement = "D(0) == 0"
[[claim]]
id = "defined-at-one-point"
let = { "D(x)" = "diff(integral((-2)^t, t, 0, x), x)" }
statement = "D(0) == 1"
[[claim]]
id = "dropped-argument"
let = { "g(x)" = "1" }
for_all = { y = [-1, 1] }
statement = "g(log(y)) > 0"
"""


@pytest.fixture
def no_audit(monkeypatch):
    """It takes up to a minute, so only one test has it."""
    monkeypatch.setattr(confirming, "_axioms", lambda *_: ())


def test_wrong_verdicts_are_not_confirmed_and_a_disproof_fails_the_run(
    coq, no_audit, tmp_path, monkeypatch
):
    monkeypatch.setattr("certify.provers.calculus.closed_forms.MAX_SECONDS", 1)  # there are none
    (path := tmp_path / "wrong.toml").write_text(WRONG)
    wrong = Verdicts({name: forced(claim) for name, claim in load_claims(path).claims.items()})
    assert wrong.passed
    judged = with_outcome(wrong, theorems_of(wrong, coq, 100))
    assert not any(result.coq == CONFIRMED for result in judged.results.values())
    assert judged.results["false"].coq == DISPROVED
    assert not judged.passed


@pytest.mark.parametrize(
    "number",
    ["1/0", "Ln 0", "Sqrt (0 - 1)", "0^(0 - 1)", "Factorial (0 - 1)", "Provided (Ln 0) 1"],
)
def test_coq_proves_that_what_the_checker_calls_undefined_is(number, coq):
    proof = "cbn; unfold compared; cbn; unfold Q2R; cbn; intuition (try lra)."
    if "Sqrt" in number:
        proof = "intros (_ & _ & [ | [ | [_ [n E]] ] ]); cbn in *; try lra."
        proof += " assert (0 < n < 1)%Z by (split; apply lt_IZR; lra). lia."
    name = "undefined_" + re.sub(r"\W", "_", number)
    attempt = coq.load(
        Theorem(name, f"~ defined ({number})%claim", f"pose proof has_real. {proof}"), 60
    )
    assert attempt.is_accepted, attempt.complaint


@pytest.fixture
def session(needs_coq):
    with coq_session([]) as session:
        yield session


def test_a_failed_proof_is_forgotten_and_a_foreign_axiom_or_another_type_is_seen(session):
    assert not session.load("Lemma it : False. Proof. exact I. Qed.", 60).is_accepted
    assert session.load("Lemma it : True. Proof. do 1000000000 idtac; exact I. Qed.", 1).ran_out
    lies = "Module Uint63. Axiom of_to_Z : False. End Uint63. Definition lie := False. "
    lies += "Definition lie_holds := Uint63.of_to_Z. "
    assert session.load(lies + "Definition other := False. Definition other_holds := I.", 60)[0]
    assert confirming._axioms(session, ["lie"]) == ("Uint63.of_to_Z",)
    assert not confirming._is_standard(session, "Uint63.of_to_Z")
    with pytest.raises(certify.InputError):
        confirming._axioms(session, ["other"])


def test_the_exported_file_stands_alone(needs_coq, no_audit, tmp_path):
    (path := tmp_path / "claims.toml").write_text(HOSTILE, encoding="utf-8")
    file = coq_file(certify.prove(path))
    assert file.omitted == {
        "capacity": "Coq's library has no definition of lp",
        "prose": "it is assumed",
    }
    (tmp_path / "claims.v").write_text(file.text + "Check claim_2_graph_holds. Fail Check cheat.")
    done = subprocess.run(["coqc", "claims.v"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_output_says_who_vouches_for_each_claim(tmp_path, monkeypatch, capsys):
    words = {"graph": DISPROVED, "capacity": "no lemma"}

    def confirm(verdicts, seconds):
        results = {n: replace(r, coq=words.get(n, CONFIRMED)) for n, r in verdicts.results.items()}
        return replace(
            verdicts, results=results, axioms=("Classical_Prop.classic", "Uint63.of_to_Z")
        )

    (path := tmp_path / "claims.toml").write_text(HOSTILE, encoding="utf-8")
    monkeypatch.setattr(certify, "confirm", confirm)
    monkeypatch.setattr(library.Library, "open", lambda: None)
    assert main(["prove", str(path), "--formal"]) == 1
    text = " ".join(capsys.readouterr().out.split())
    for phrase in ("confirmed by Coq", "by the checker alone: no lemma", f"graph: {DISPROVED}"):
        assert phrase in text
    assert "Coq confirms 1 of 3 verdicts" in text
    assert "1 axiom of the real numbers and 1 of machine arithmetic" in text


def test_without_coq_formal_stops_at_once_and_export_says_that_proofs_are_untried(
    tmp_path, monkeypatch, capsys
):
    (path := tmp_path / "claims.toml").write_text(HOSTILE, encoding="utf-8")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["prove", str(path), "--formal"]) == 2
    assert "coqc is not on the PATH; install Coq" in capsys.readouterr().err
    out = tmp_path / "claims.v"
    assert main(["export", str(path), "--format", "coq", "--out", str(out), "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (list(data["omitted"]), data["hypotheses"]) == (["capacity", "prose"], {})
    assert "coqc" in data["untried"]
    assert "untried" in out.read_text()
