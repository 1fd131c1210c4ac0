"""Certificates that must be rejected, each with the failing step named."""

import ast
import copy
import json
import subprocess
import sys

import pytest
from support import ROOT, command, decided, ode

from certify.checker import Rejected, check_paths, replay
from certify.checker.guards import OutOfTime, time_limit
from certify.claims.stored import certificate_text
from certify.results.paper import CERTIFICATES


def forged(statement, steps=("interval",), witnesses=(), **claim):
    header = {"format": "kiid-certificate", "version": 2, "verdict": "proved", "precision": 64}
    claim = {"id": "forged", "statement": statement, **claim}
    return header | {"claim": claim, "witnesses": list(witnesses), "steps": list(steps)}


def shipped(name):
    return json.loads((CERTIFICATES / f"{name}.json").read_text())


UNIT = {"x": ["0", "1"]}
BRACKET = {"lower": "2", "upper": "3", "sign": "+", "steps": ["interval"]}
PATH = {"G": {"edges": [[0, 1, 1], [1, 2, 1], [2, 3, 1]], "rounds": 3}}
LP = {"denominator": 10, "primal": [6, 0, 6], "dual": [[0, 1], [0, 1], [2], [2]]}
REAL = {"x": "real"}
RAY = {"P": {"maximize": "x", "unknowns": ["x"], "subject_to": ["x >= 0"]}}
POINTS = {"primal": {"point": ["0"]}, "dual": {"point": ["0"]}}


def test_the_honest_versions_of_these_forgeries_pass():
    assert replay(forged("f(1) >= 2", witnesses=[BRACKET], ode=ode("z", "1"))).verdict == "proved"
    assert replay(forged("1.1 < lp(G) < 1.5", ["interval"] * 2, [LP], graphs=PATH)).margin > 0
    steps = ["split x 1/2", "interval", "rising x", "interval", "interval"]
    assert replay(forged("x >= 0", steps, for_all=UNIT)).verdict == "proved"


@pytest.mark.parametrize(
    ("certificate", "reason"),
    [
        ({}, "format"),
        ([], "must be of type dict"),
        (forged("1 < 2") | {"version": 4}, "version"),
        (forged("1 < 2") | {"version": True}, "version"),
        (forged("1 < 2") | {"precision": 10**9}, "precision"),
        (forged("1 < 2") | {"margin": "1"}, "unknown key"),
        (forged("1 < 2", []), "1 goal"),
        (forged("1 < 2", ["interval"] * 2), "step 2"),
        (forged("1 < 2 < 1"), "1 goal"),
        (forged("2 < 1"), "step 1"),
        (forged("1 < 1"), "step 1"),
        (forged("pi == pi", ["interval"] * 2), "step 1"),
        (forged("1 < 2", ["trust me"]), "no such step"),
        (forged("e > 3", let={"e": "4"}), "already has a meaning"),
        (forged("x > 1", let={"x": "2"}, for_all=UNIT), "already has a meaning"),
        (forged("x > 5", for_all={"x": ["9", "0"]}), "empty"),
        (forged("x > 1/2", ["split x 3/4", "interval"], for_all=UNIT), "step 2"),
        (forged("x > -1", ["split x 2", "interval", "interval"], for_all=UNIT), "not inside"),
        (forged("x > 1/2", ["falling x", "interval", "interval"], for_all=UNIT), "step 2"),
        (forged("-1/(2*x - 1) > 0", ["rising x", "interval", "interval"], for_all=UNIT), "divisor"),
        (forged("diff(log(x - 2), x) < 0", for_all=UNIT), "logarithm"),
        (forged("f(2) <= 3", witnesses=[BRACKET], ode=ode("z", "1")), "bracket"),
        (forged("f(1/2) >= 2", witnesses=[BRACKET], ode=ode("z", "1")), "bracket"),
        (forged("f(1) >= 2", witnesses=[BRACKET], ode=ode("(z - 1.5)^2", "1")), "sign"),
        (forged("f(1) <= 1", witnesses=["at rest"], ode=ode("z", "1")), "not at rest"),
        (forged("f(1) <= 0", witnesses=["at rest"], ode=ode("sqrt(abs(z))", "0")), "divisor"),
        (forged("f(1) > 0", ode=ode("z", "1")), "1 witness"),
        (forged("online(G) > 2", witnesses=["3"], graphs=PATH), "no witness"),
        (forged("lp(G) > 1", witnesses=[LP | {"primal": [6, 6, 6]}], graphs=PATH), "overloads"),
        (forged("lp(G) > 1", witnesses=[LP | {"primal": [6, -9, 6]}], graphs=PATH), "negative"),
        (forged("lp(G) < 2", witnesses=[LP | {"dual": [[0, 1], [2]]}], graphs=PATH), "twice"),
        (forged("lp(G) < 1", witnesses=[LP | {"dual": [[0, 1, 2]] * 2}], graphs=PATH), "no vertex"),
        (forged("lp(G) < 2", witnesses=[LP | {"dual": [[0, 0, 1, 1]]}], graphs=PATH), "repeats"),
        (forged("9^9^9^9 > 0"), "cannot be bounded"),
        (forged("x/x > 0", ["algebra"], for_all=UNIT), "divisor"),
        (forged("sqrt(x^2) >= x + 1e-40", ["algebra"], symbolic=REAL), "algebra"),
        (forged("sqrt(x^2) <= x", ["algebra"], symbolic=REAL), "algebra"),
        (forged("x > 0", ["near x lower 4"], for_all=UNIT), "1 goal"),
        (forged("x > 2*x^2", ["near x lower 4"], for_all={"x": "(0, 1]"}), "expansion"),
        (forged("x > 9", ["near x upper 4"], for_all={"x": "[1, inf)"}), "expansion"),
        (forged("n > 0", ["limit 3", "interval"], symbolic={"n": "infinity"}), "infinity"),
        (forged("sin(n) < 2", ["limit 3", "interval"], symbolic={"n": "infinity"}), "not exist"),
        (forged("x > 2", ["lemma x - 2 > 0", "algebra", "algebra"], for_all=UNIT), "step 2"),
        (forged("x^3 >= 0", ["convex x 0", "interval"], for_all={"x": ["-1", "1"]}), "Hessian"),
        (forged("x^2 >= 1", ["convex x 1", "interval"], for_all=UNIT), "gradient"),
        (forged("x^2 >= x", ["concave x", *["interval"] * 3], for_all=UNIT), "step 2"),
        (forged("x > 1", ["outside 1", "interval"], for_all=UNIT, given=["x >= 1"]), "step 2"),
        (forged("x > 1", ["given 1 -1", "interval"], for_all=UNIT, given=["x < 1"]), "positive"),
        (forged("x > 1", ["solve 1 x", "interval"], for_all=UNIT, given=["x^2 < 1"]), "linear"),
        (forged("x > 0", ["split x 1/2", *["interval"] * 2], for_all={"x": "0..1"}), "step 2"),
        (forged("integral(exp(x), x, 0, 1) > 2", ["antiderivative 1 2*_", "interval"]), "body"),
        (forged("root(x^2 - 2, x, 0, 2) < 0", ["zero 1 -sqrt(2)", "interval"]), "between"),
        (forged("root(x^2 - 2, x, 0, 2) < 1", ["zero 1 1/2", "interval"]), "to be a zero"),
        (forged("P < 1", witnesses=[POINTS], program=RAY), "dual: row 0"),
        (forged("P > 1", witnesses=[POINTS | {"primal": {"point": ["-1"]}}], program=RAY), "negat"),
    ],
)
def test_a_forgery_is_rejected(certificate, reason):
    with pytest.raises(Rejected, match=reason):
        replay(certificate)


@pytest.mark.parametrize("point", [{"x": "2"}, {"x": "1/2"}, {}, {"x": "1/0"}, {"x": 2}])
@pytest.mark.parametrize("version", [1, 2])
def test_a_true_claim_has_no_counterexample(point, version):
    certificate = forged("x < 3/2", for_all=UNIT) | {"verdict": "refuted", "counterexample": point}
    certificate |= {"version": version, "goal": 1}
    if version == 1:
        del certificate["steps"], certificate["goal"]
    with pytest.raises(Rejected, match="counterexample"):
        replay(certificate)


@pytest.mark.parametrize("factor", ["1", "2", "1000"])
def test_larger_multipliers_do_not_raise_the_sharp_bound(factor):
    certificate = shipped("sharp.general")
    certificate["claim"]["statement"] = "sharp_general(rho, eps) > 0.6454"
    for step in certificate["witnesses"][0]:
        for level, text in step["tangents"].items():
            top, _, bottom = text.partition("/")
            step["tangents"][level] = f"{int(top) * int(factor)}/{bottom or 1}"
    with pytest.raises(Rejected, match="step 1"):
        replay(certificate)


@pytest.mark.parametrize("tangents", [{"2": "-1"}, {"1/9": "1"}])
def test_sharp_rows_outside_the_proof_are_rejected(tangents):
    witness = [{"suggested": "0", "tangents": tangents}]
    with pytest.raises(Rejected, match="witness 1"):
        replay(forged("sharp_general(0.9, 0) > 0", witnesses=[witness]))


def test_a_closed_form_cannot_hide_a_variable_inside_an_ode():
    steps = ["zero 1 sqrt(2) + abs(z - 1) - (z - 1)", "rising z", "algebra", "algebra"]
    keys = {"for_all": {"z": ["0", "2"], "w": ["0", "1"]}, "given": ["z >= 1"]}
    equation = ode("1", "root(x^2 - 2, x, 0, 2)")
    with pytest.raises(Rejected, match="capture"):
        replay(forged("f(0) > 2 + 0*w", steps, ["at rest"], ode=equation, **keys))


def test_a_certificate_cut_anywhere_is_rejected(tmp_path):
    result = decided("x^2 - x + f(1) > 2.46", for_all=UNIT, ode=ode("z", "1"))
    text, path = certificate_text(result.certificate).rstrip(), tmp_path / "cut.json"
    for length in range(len(text) + 1):
        path.write_text(text[:length])
        assert check_paths([path]).passed == (length == len(text))
    for length in range(len(result.certificate["steps"])):
        shortened = copy.deepcopy(result.certificate)
        del shortened["steps"][length:]
        with pytest.raises(Rejected, match="open"):
            replay(shortened)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ('{"verdict": 1, "verdict": 2}', "repeated"),
        ("[" * 10**5, "not JSON"),
        ("9" * 9999, "not JSON"),
        ("[" + "[]," * 2**23 + "0]", "commas and brackets"),
    ],
    ids=["repeated key", "deep", "long number", "huge"],
)
def test_an_unreadable_file_is_rejected(tmp_path, content, reason):
    (tmp_path / "a.json").write_text(content)
    assert reason in check_paths([tmp_path]).rejected[tmp_path / "a.json"]


def test_a_file_past_the_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr("certify.checker.collection.MAX_BYTES", 10)
    (tmp_path / "a.json").write_text(" " * 11)
    assert "larger than" in check_paths([tmp_path]).rejected[tmp_path / "a.json"]


def test_an_empty_folder_is_not_a_success(tmp_path):
    assert command("certify", "check", tmp_path)[0] == 1
    assert command("certify", "check", CERTIFICATES / "figure-2.json", tmp_path)[0] == 1


def test_a_claim_falls_with_what_it_depends_on(tmp_path):
    for name, statement, depends in (
        ("a", "2 < 1", []),
        ("b", "1 < 2", ["a"]),
        ("c", "1 < 2", ["b"]),
    ):
        certificate = forged(statement, id=name, depends=depends) | {"version": 1}
        (tmp_path / f"{name}.json").write_text(json.dumps(certificate))
    assert len(check_paths([tmp_path]).rejected) == 3
    assert check_paths([tmp_path / "c.json"]).unchecked_dependencies == ["b"]


def test_running_out_of_time_inside_an_integral_is_a_rejection(monkeypatch):
    def expire(*arguments):
        raise OutOfTime("the time limit was reached")

    monkeypatch.setattr("certify.checker.calculus.paths.check_time", expire)
    with pytest.raises(OutOfTime):
        replay(shipped("figure-2"))
    with pytest.raises(OutOfTime), time_limit(-1):
        replay(forged("1 < 2"))


def test_the_checker_imports_only_the_standard_library_and_flint():
    for path in (ROOT / "certify" / "checker").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert not (isinstance(node, ast.Constant) and isinstance(node.value, float)), path
            assert not (isinstance(node, ast.Name) and node.id in ("float", "eval", "exec")), path
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                names = [] if node.module.startswith("certify.checker") else [node.module]
            assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names | {"flint"}


@pytest.mark.parametrize(("name", "allowed"), [("check", set()), ("all", {"numpy"})])
def test_a_command_loads_no_heavy_library(name, allowed):
    script = (
        "import sys; before = set(sys.modules); from certify.cli import main;"
        f"assert main([{name!r}]) == 0; print(*set(sys.modules) - before, file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert run.returncode == 0
    loaded = {module.split(".")[0] for module in run.stderr.split()} - sys.stdlib_module_names
    packages = {name for name in loaded if not name.startswith(("_", "cython"))}
    assert packages == {"certify", "flint"} | allowed
