import json
import re
import subprocess
from dataclasses import replace

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import certify
from certify.checker.names import Scope
from certify.claims.exporting.cases import written_out
from certify.claims.exporting.coq import coq_file
from certify.claims.exporting.latex import escape
from certify.claims.exporting.prelude import PRELUDE, sentences
from certify.claims.exporting.session import coq_session
from certify.claims.exporting.terms import term
from certify.cli import main

needs_coq = pytest.mark.usefixtures("needs_coq")
HOSTILE = r"""
[[claim]]
id = 'falling *) Axiom cheat : False. (* " ρ'
source = '\input{/etc/passwd} 100% & $x_1$'
ode = { f = { variable = "y", slope = "-y^2 - sqrt(y)", start = "e" } }
statement = "0.3 < f(1/2) < 1"
"""
# id: the statement, the rest of the claim, and what the lemma has to say.
FAITHFUL = {
    "square": (
        "max(x, fun)^2 + exp(-x*fun) + abs(x - fun) ≥ 0.9",
        "for_all = { x = [0, 1], fun = [0, 'pi/2'] }",
        "forall y, 0 <= y -> y <= PI/2 -> forall x, 0 <= x -> x <= 1 ->"
        " larger x y ^ 2 + exp (-x*y) + Rabs (x - y) >= 9/10",
    ),
    "open": (
        "tan(x) + cos(x) < 3",
        "for_all = { x = '(0, 1]' }",
        "forall x, 0 < x -> x <= 1 -> tan x + cos x < 3",
    ),
    "unbounded": (
        "atan(x) + 1/x < 3",
        "for_all = { x = '(1, inf)' }",
        "forall x, 1 < x -> atan x + 1/x < 3",
    ),
    "whole": (
        "(1 + 1/k)^k < 2.72",
        "for_all = { k = '1..20' }",
        "forall k, whole k -> 1 <= k -> k <= 20 -> Rpower (1 + 1/k) k < 272/100",
    ),
    "each_by_cases": (
        "sum((-1)^i/i, i, 1, k) < 0",
        "for_all = { k = '1..2' }",
        "-1/1 < 0 /\\ -1/1 + (-1)^2/2 < 0",
    ),
    "conditional": (
        "exp(x*y) < 1.4",
        "for_all = { x = [0, 1], y = [0, 1] }\ngiven = ['1 >= x + y']",
        "forall x, 0 <= x -> x <= 1 -> forall y, 0 <= y -> y <= 1 -> x + y <= 1 ->"
        " exp (x*y) < 14/10",
    ),
    "area": (
        "integral(exp(-x^2), x, 0, 1) > 0.7468",
        "",
        "forall q, q = RInt (fun x => exp (-x^2)) 0 1 -> q > 7468/10000",
    ),
    "tail": (
        "integral(exp(-x)/x^2, x, 1, inf) < 0.16",
        "",
        "forall q, q = RInt_gen (fun x => exp (-x) * (powerRZ x (-2) * ln x ^ 0))"
        " (at_point 1) (Rbar_locally p_infty) -> q < 16/100",
    ),
    "singular": (
        "integral(x*ln(x), x, 0, 1) < -0.24",
        "",
        "forall q, q = RInt_gen (fun x => 1 * (powerRZ x 1 * ln x ^ 1)) (at_right 0) (at_point 1)"
        " -> q < -(24/100)",
    ),
    "moving": (
        "integral(exp(-y*t), t, 0, 1) > 0.3",
        "for_all = { y = [0, 1] }",
        "forall y, 0 <= y -> y <= 1 -> RInt (fun t => exp (-y*t)) 0 1 > 3/10",
    ),
    "zero": (
        "root(cos(x) - x, x, 0, 1) > 0.739",
        "",
        "forall r, (0 <= r /\\ r <= 1) /\\ cos r - r = 0 -> r > 739/1000",
    ),
    "factorials": (
        "factorial(30)/factorial(4) > e^71",
        "",
        "IZR 265252859812191058636308480000000 / 24 > exp 1 ^ 71",
    ),
    "false": (
        "x^(1/3) < 1.1",
        "for_all = { x = '1..2' }\nexpect = 'refuted'",
        "1 <= 2 /\\ 2 <= 2 /\\ Rpower 2 (1/3) >= 11/10",
    ),
    "rational": ("abs(1/3 - 1/2) == -2^2 + 25*6^-1", "", "Rabs (1/3 - 1/2) = -(2^2) + 25 * /6"),
}
IN_PART = {
    "kink": ("root(abs(x) - exp(-x), x, 0, 1) > 0.5", ""),
    "series": ("x*sum(1/2^k, k, 0, inf) < 3", "for_all = { x = [0, 1] }"),
    "cycle": ("online(G) < 2", "graphs = { G = 'cycle:4' }"),
}
LEFT_OUT = {
    "touching": ("1 - exp(-x) >= (1 - 1/e)*x", "for_all = { x = [0, 1] }", "no margin"),
    "endless": ("sum(1/2^k, k, 0, inf) < 3", "", "rests wholly on a sum"),
    "decaying": ("integral(exp(-x), x, 0, inf) < 2", "", "improper"),
    "chain": ("+".join(["x"] * 5000) + " < 5001", "for_all = { x = [0, 1] }", "parts"),
    "prose": ("All is well.", "expect = 'assumed'", "assumed"),
}
IN_FULL = {
    "harmonic": ("sum(1/k, k, 1, 210) > 5.92", ""),
    "past_a_pole": ("1/(x - 1) > 0.4", "for_all = { x = [0, 3] }\ngiven = ['2 < x']"),
}


def claim_file(path, *tables):
    entries = (
        f"[[claim]]\nid = '{name.removesuffix('_by_cases')}'\nstatement = '{text}'\n{rest}\n"
        for table in tables
        for name, (text, rest, *_) in table.items()
    )
    path.write_text("".join(entries) + HOSTILE, encoding="utf-8")
    return path


def run_coqc(path):
    done = subprocess.run(
        ["coqc", path.name], cwd=path.parent, timeout=600, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    verdicts = certify.prove(claim_file(folder / "c.toml", FAITHFUL, IN_PART, LEFT_OUT, IN_FULL))
    assert verdicts.passed
    shipped = {n: certify.show(n).results[n] for n in ("theorem-3.9", "theorem-4.1")}
    return coq_file(replace(verdicts, results=verdicts.results | shipped), seconds=120)


@needs_coq
def test_coqc_accepts_the_file_and_its_lemmas_say_what_the_claims_do(exported, tmp_path):
    checks = [
        f"Check (claim_{number}_{name} : {entry[2]})."
        for number, (name, entry) in enumerate(FAITHFUL.items(), 1)
    ]
    unique = re.search(r"claim_\d+_zero_Q1_unique", exported.text)[0]
    checks += [f"Check ({unique} : exists! r, 0 <= r <= 1 /\\ cos r - r = 0).", "Fail Check cheat."]
    (tmp_path / "mine.v").write_text("\n".join([exported.text, *checks]))
    run_coqc(tmp_path / "mine.v")
    code = re.sub(r"\(\*.*?\*\)", "", exported.text)
    assert not re.search(r"\b(Admitted|admit|Abort|Axiom|Parameter|Hypothesis)\b", code)


@needs_coq
def test_the_file_says_what_is_left_out_and_what_is_a_hypothesis(exported):
    assert not exported.untried
    assert exported.omitted.keys() == LEFT_OUT.keys()
    for name, (_, _, cause) in LEFT_OUT.items():
        assert cause in exported.omitted[name]
        assert f"(* {name} is left out: {exported.omitted[name]}. *)" in exported.text
    in_part = {name.split()[0] for name in exported.hypotheses}
    assert in_part == {*IN_PART, "falling", "theorem-3.9", "theorem-4.1"}
    assert "not that there is exactly one" in exported.hypotheses["kink"][0]
    caveats = sum(map(len, exported.hypotheses.values()))
    assert exported.text.count("Not confirmed by Coq") == caveats


@needs_coq
def test_a_false_or_endless_proof_is_not_accepted_and_coq_goes_on():
    def attempt(goal, tactic, seconds=60):
        return coq.attempt([f"Lemma it : {goal}.", f"{tactic}.", "Qed."], seconds)[:2]

    with coq_session(sentences(PRELUDE)[:1]) as coq:
        assert attempt("(2 < 1)%R", "lra") == (False, False)
        assert attempt("(2 < 1)%R", "idtac") == (False, False)
        assert attempt("True", "do 1000000000 idtac; exact I", seconds=1) == (False, True)
        assert attempt("(1 < 2)%R", "lra") == (True, False)
        coq.close()  # as after a kill
        assert coq.attempt(["Check it."], 60).is_accepted


def test_without_coq_only_routine_proofs_are_written_and_the_user_is_told(
    tmp_path, monkeypatch, capsys
):
    chosen = {name: FAITHFUL[name] for name in ("square", "unbounded", "conditional", "zero")}
    claims, out = claim_file(tmp_path / "c.toml", chosen), tmp_path / "c.v"
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["export", str(claims), "--format", "coq", "--out", str(out), "--json"]) == 0
    printed = capsys.readouterr()
    data = json.loads(printed.out)
    assert list(data["omitted"]) == ["unbounded", "conditional"]
    assert "zero" in data["hypotheses"]
    assert "coqtop" in data["untried"]
    assert "untried" in out.read_text()
    for words in ("untried", "unbounded, conditional", "exactly one: zero"):
        assert words in " ".join(printed.err.split())


def chain_of(parts):
    signs = st.lists(st.tuples(st.sampled_from("+-"), parts), min_size=1, max_size=30)
    return signs.map(lambda terms: "(" + "".join(sign + part for sign, part in terms) + ")")


EXPRESSIONS = st.recursive(
    st.sampled_from(["2", "3", "0.7", "pi"]),
    lambda parts: (
        chain_of(parts)
        | st.builds("{}{}{}".format, parts, st.sampled_from("+-*"), parts)
        | st.builds("({})/(1 + ({})^2)".format, parts, parts)
        | st.builds("-({})^{}".format, parts, st.sampled_from("23"))
    ),
    max_leaves=40,
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(EXPRESSIONS)
def test_brackets_and_grouping_keep_the_value(text):
    def value(source):
        exact = re.sub(r"[\d.]+", lambda digits: f"mpf('{digits[0]}')", source)
        return eval(exact.replace("^", "**").replace("PI", "pi"), vars(mpmath).copy())

    with mpmath.workdps(200):
        written = term(written_out(Scope({}, {}, {}).expression(text)), {})
        assert mpmath.almosteq(value(written), value(text), 1e-50, 1e-50)


def test_latex_keeps_a_users_text_as_text(tmp_path):
    certify.export("latex", tmp_path / "table.tex", claim_file(tmp_path / "c.toml"))
    text = (tmp_path / "table.tex").read_text()
    assert text.isascii()
    assert r"\input" not in text
    assert r"100\% \& \$x\_" in text
    assert text.count(r"\tabularnewline") == 1
    assert escape("Erdős ≤ 图") == r"Erd\H{o}s $\le$ {[}U+56FE{]}"


def test_latex_has_every_context_in_rows_that_fit_a_page(tmp_path):
    chosen = {name: FAITHFUL[name] for name in ("whole", "conditional", "false")}
    large = {"large": ("lp(G) > 1", "graphs = { G = 'cycle:300' }"), "chain": LEFT_OUT["chain"]}
    certify.export("latex", tmp_path / "table.tex", claim_file(tmp_path / "c.toml", chosen, large))
    text = (tmp_path / "table.tex").read_text().replace(r"\allowbreak{}", "")
    for words in ("whole k in 1..20", r"given 1 \textgreater{}= x + y", "at x = 2", "300 pairs"):
        assert words in text
    assert text.count("x+") + text.count("x}") >= 4999
    assert max(map(len, text.splitlines())) < 1000


def test_an_export_never_overwrites_its_claim_file(tmp_path):
    claims = claim_file(tmp_path / "c.toml")
    with pytest.raises(certify.InputError, match="overwrite"):
        certify.export("latex", claims, claims)
    assert claims.read_text(encoding="utf-8") == HOSTILE
