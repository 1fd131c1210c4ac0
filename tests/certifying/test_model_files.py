"""MPS files against HiGHS's own reader, and solution files as hints."""

import gzip
import json
import random

import highspy
import pytest
from support import command, command_json, decided

import certify
from certify.checker import replay
from certify.models.mps import read_mps
from certify.models.solutions import read_solution
from certify.provers.calculus.programs.highs import Highs

# The optimum is at x = 2, y = 4/7, z = 3/7: with the constant, 2 + 8/7 - 5.1.
SMALL = """* made up
NAME          SMALL
OBJSENSE
    MAX
ROWS
 N  GAIN
 L  WOOD
 G  LEAST
 E  SHARE
COLUMNS
    X         GAIN               1.0   WOOD                 3
    X         LEAST               1.
    Y         GAIN              .2E1   WOOD                 7
    Y         SHARE                1
    Z         SHARE                1
RHS
    B         WOOD                10   SHARE                1
    B         GAIN               5.1
RANGES
    R         WOOD                 4
BOUNDS
 UP BND       X                    2
 MI BND       Z
ENDATA
"""
OPTIMUM = "2 + 8/7 - 5.1"


def from_file(tmp_path, text, statement=f"P == {OPTIMUM}", **keys):
    (tmp_path / "model.mps").write_bytes(text if isinstance(text, bytes) else text.encode())
    return decided(statement, program={"P": {"file": str(tmp_path / "model.mps"), **keys}})


def solver(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    return highs


@pytest.mark.parametrize(
    "text",
    [
        SMALL,
        gzip.compress(SMALL.encode()),
        SMALL.replace("\n", "\r\n").encode("utf-16"),
        "\n".join("\t".join(line.split()) for line in SMALL.splitlines()),
        SMALL.lower(),
        SMALL.replace("WOOD ", "WO OD").replace("WOOD\n", "WO OD\n").replace("X  ", "X 1"),
        SMALL.replace("    X         LEAST", "              LEAST"),
        SMALL.replace("    B  ", "       ").replace("BND", "   "),
        SMALL.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE").replace(".2E1", ".2D1"),
        SMALL.replace("ROWS\n", "OBJNAME GAIN\nROWS\n N  OTHER\n").replace("1.\n", "1. OTHER 9\n"),
        SMALL.replace(" MI BND       Z", " LO BND Z -1e30\n UP BND Z Infinity\n PL BND Y 0"),
        SMALL.replace("1.\n", "1. $ a comment\n\n* another\n"),
    ],
    ids=range(12),
)
def test_the_spellings_of_a_model_agree(tmp_path, text):
    assert from_file(tmp_path, text).verdict == "proved"


def test_decimals_are_exact(tmp_path):
    assert from_file(tmp_path, SMALL.replace("5.1", "5.1" + "0" * 30 + "1")).verdict == "refuted"


def generated(seed):
    """Feasible, with every kind of row, range and bound."""
    rng = random.Random(seed)
    size = rng.choice([3, 6, 30])
    point = [rng.randint(-2, 4) for _ in range(size)]
    rows = [{j: rng.randint(-999, 999) for j in rng.sample(range(size), 3)} for _ in range(size)]
    kinds = rng.choices("LLGGE", k=size)
    lines = ["NAME", "OBJSENSE", rng.choice([" MAX", " MIN"]), "ROWS"]
    lines += [*(f" {kind} r{i}" for i, kind in enumerate(kinds)), " N cost", "COLUMNS"]
    for j in range(size):
        pairs = [f"cost {rng.randint(-30, 30) / 10}"]
        pairs += [f"r{i} {row[j]}e-2" for i, row in enumerate(rows) if j in row]
        while pairs:
            lines.append(
                f" x{j} {pairs.pop()} {pairs.pop() if pairs and rng.random() < 0.5 else ''}"
            )
    lines += ["RHS", f" b cost {rng.randint(-9, 9)}"]
    for i, (row, kind) in enumerate(zip(rows, kinds, strict=True)):
        slack = rng.choice([0, 100]) * {"L": 1, "G": -1, "E": 0}[kind]
        lines.append(f" b r{i} {sum(a * point[j] for j, a in row.items()) + slack}e-2")
    spans = (f" s r{i} {rng.choice([-2.5, 1.5, 7])}" for i in range(size) if rng.random() < 0.7)
    lines += ["RANGES", *spans, "BOUNDS"]
    for j, x in enumerate(point):
        bounds = [[("FX", x)], [("FR", "")], [("LO", x - 1), ("UP", x + 0.5)], [("LO", x)]]
        bounds += [[("MI", ""), ("UP", x + 1)], *([[], [("UP", x)], [("PL", "")]] * (x >= 0))]
        lines += [f" {kind} bnd x{j} {value}" for kind, value in rng.choice(bounds)]
    return "\n".join([*lines, "ENDATA", ""])


@pytest.mark.parametrize("seed", range(30))
def test_generated_models_have_the_optimum_that_highs_finds(tmp_path, seed):
    result = from_file(tmp_path, generated(seed), "P == P")
    highs = solver(tmp_path / "model.mps")
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        assert result.evidence == "exact"
        assert float(result.replay.subject.lower) == pytest.approx(highs.getObjectiveValue())
    else:
        assert "unbounded, by a verified ray" in result.reason


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "    Z   ",
            "    M  'MARKER'  'INTORG'\n    Z   ",
            "line 15: the MARKER 'INTORG'.*integer",
        ),
        (" MI BND", " BV BND", "line 23: the bound BV makes a column integer"),
        (" UP BND", " SC BND", "semi-continuous"),
        ("ENDATA", "QUADOBJ\n X X 1\nENDATA", "line 24: the section QUADOBJ has quadratic"),
        ("ENDATA", "QCMATRIX   WOOD\n X X 1\nENDATA", "QCMATRIX has quadratic"),
        ("ENDATA", "ENDATA\nQMATRIX\n X X 1\nENDATA", "QMATRIX has quadratic"),
        ("ENDATA", "SOS\nENDATA", "special ordered sets"),
        ("ENDATA", "ENDATA\n UP BND Y 0", "more after ENDATA"),
        ("ENDATA", "", "cut short"),
        ("RANGES", "RANGE", "line 19: 'RANGE' is neither a section"),
        (" G  LEAST", " G  WOOD", "two rows have the name 'WOOD'"),
        (" G  LEAST", " G  LAST", "line 12: there is no row 'LEAST'"),
        ("X         LEAST", "X         WOOD ", "column 'X' is in row 'WOOD' twice"),
        ("    Z         SHARE", "    X         SHARE", "line 15: .* column 'X' are not together"),
        (".2E1", " 2,0", "line 13: '2,0' is not a decimal"),
        ("B         GAIN", "C         GAIN", "RHS has a second vector"),
        ("B         GAIN", "B         WOOD", "in RHS twice"),
        ("R         WOOD", "R         GAIN", "cannot have a range"),
        ("X                    2", "X                   -2", "negative upper bound"),
        ("MI BND       Z", "FR BND       X", "another bound"),
        ("BND       Z", "BND       W", "no column 'W'"),
        ("OBJSENSE\n    MAX", "*SENSE:Maximize", "add the line OBJSENSE MAX"),
        (" N  GAIN", " L  GAIN", "no objective"),
        ("* made up", "Maximize", "LP format"),
    ],
)
def test_what_is_not_a_plain_linear_program_is_refused(tmp_path, old, new, message):
    with pytest.raises(certify.InputError, match=message):
        from_file(tmp_path, SMALL.replace(old, new))


def test_a_fault_among_many_coefficients_has_its_line(tmp_path):
    lines = generated(5).splitlines()
    number = lines.index("RHS") - 3
    assert number > 80
    lines[number] = f" {lines[number].split()[0]} cost one"
    with pytest.raises(certify.InputError, match=f"line {number + 1}: 'one'"):
        from_file(tmp_path, "\n".join(lines))


def test_a_model_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("certify.models.mps.MAX_SIZE", 4)
    with pytest.raises(certify.InputError, match="more than 4 coefficients"):
        from_file(tmp_path, SMALL)


def test_the_certificate_stands_alone(tmp_path):
    (tmp_path / "model.mps").write_text(SMALL)
    claims = (
        '[program]\nP = { file = "model.mps" }\n[[claim]]\nid = "a"\nstatement = "P < -1.957"\n'
    )
    claims += '[[claim]]\nid = "b"\nstatement = "-1.957 < P < -1.956"\nexpect = "refuted"'
    (tmp_path / "claims.toml").write_text(claims)
    proved = command_json("certify", "prove", tmp_path / "claims.toml", "--out", tmp_path / "out")
    assert proved["claims"][0]["lower"] == "-137/70"
    (tmp_path / "model.mps").unlink()
    checked = command_json("certify", "check", tmp_path / "out")
    assert checked["accepted"][0]["context"] == proved["claims"][0]["context"]
    path = tmp_path / "out" / "a.json"
    path.write_text(path.read_text().replace("-5.1", "-5.0"))
    assert command("certify", "check", path)[0] == 1


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A folder with a model that is not small, HiGHS's solutions of it, and its optimum."""
    rng, folder, size = random.Random(0), tmp_path_factory.mktemp("large"), 300
    lines = [
        "OBJSENSE MAX",
        "ROWS",
        " N gain",
        *(f" {'ELL'[i % 3]} r{i}" for i in range(60)),
        "COLUMNS",
    ]
    for j in range(size):
        lines.append(f" x{j} gain {rng.randint(1, 999) / 100}")
        lines += [f" x{j} r{i} {rng.randint(1, 999) / 100}" for i in rng.sample(range(60), 6)]
    lines += ["RHS", *(f" b r{i} 20" for i in range(60)), "RANGES", " s r1 3", "BOUNDS"]
    lines += [*(f" UP bnd x{j} 0.9" for j in range(size)), "ENDATA"]
    (folder / "model.mps").write_text("\n".join(lines))
    highs = solver(folder / "model.mps")
    for name, style in (("raw", 0), ("pretty", 1), ("sparse", 4)):
        highs.writeSolution(str(folder / name), style)
    values = {f"x{j}": x for j, x in enumerate(highs.getSolution().col_value)}
    lines = ["# Solution for model large", "# Objective value = 0"]
    (folder / "gurobi").write_text(
        "\n".join([*lines, *(f"{n} {x:.16e}" for n, x in values.items())])
    )
    entries = [{"VarName": name, "X": x} for name, x in values.items() if x]
    (folder / "json").write_text(json.dumps({"SolutionInfo": {"Status": 2}, "Vars": entries}))
    (folder / "wrong").write_text("x0 1e9\nx1 -4")
    (folder / "other").write_text("y 1")
    return folder, highs.getObjectiveValue()


def hinted(large, solution, statement):
    program = {"file": str(large[0] / "model.mps"), "solution": str(large[0] / solution)}
    return decided(statement.replace("V", repr(large[1])), program={"P": program})


@pytest.mark.parametrize(
    ("solution", "statement", "sides"),
    [
        *((name, "P >= V - 1e-8", ["primal"]) for name in ("raw", "sparse", "gurobi", "json")),
        ("raw", "P <= V + 1e-8", ["dual"]),
        ("raw", "V - 1e-8 < P < V + 1e-8", ["primal", "dual"]),
        ("pretty", "V - 0.01 < P < V + 0.01", ["primal", "dual"]),
    ],
)
def test_a_solution_file_saves_the_solve(large, monkeypatch, solution, statement, sides):
    monkeypatch.setattr("certify.provers.calculus.programs.Optimum", None)
    result = hinted(large, solution, statement)
    assert list(result.certificate["witnesses"][0]) == sides
    assert ("one_sided" in result.as_json()) == (len(sides) == 1)
    assert replay(json.loads(json.dumps(result.certificate))).verdict == "proved"


@pytest.mark.parametrize("solution", ["gurobi", "wrong", "other"])
def test_no_hint_changes_a_verdict(large, solution):
    assert hinted(large, solution, "V - 1e-8 < P < V + 1e-8").verdict == "proved"
    result = hinted(large, solution, "P >= V + 1e-8")
    assert result.verdict == "refuted"
    assert ("not used" in "".join(result.claim.notes)) == (solution == "other")


@pytest.mark.parametrize("name", ["x[{},1]", "x({},1)", "x_{}_1", "x[{}][1]"])
def test_a_hint_for_a_written_program(tmp_path, monkeypatch, name):
    (tmp_path / "x.sol").write_text("\n".join(f"{name.format(i)} 0.5001" for i in range(1, 501)))
    program = {"maximize": "sum(min(x[i, 1], 1), i, 1, 500)", "solution": str(tmp_path / "x.sol")}
    program["unknowns"] = ["x[i, 1] for i in 1..500"]
    program["subject_to"] = ["abs(x[i, 1] + x[i + 1, 1]) <= 1 for i in 1..499"]
    monkeypatch.setattr(Highs, "solve_afresh", None)
    assert decided("P > 249.9", program={"P": program}).verdict == "proved"


@pytest.mark.parametrize(
    "text", ["x one", "x", "x nan", '{"Vars": [{"X": 1}]}', "{", "Columns\n0 BS 1", SMALL]
)
def test_a_malformed_solution_is_refused(tmp_path, text):
    (tmp_path / "x.sol").write_text(text)
    with pytest.raises(certify.InputError, match=r"x\.sol: "):
        read_solution(tmp_path / "x.sol")


@pytest.mark.parametrize("style", [0, 1, 4])
def test_the_solution_of_an_infeasible_model_has_no_values(tmp_path, style):
    (tmp_path / "model.mps").write_text(SMALL.replace("WOOD                10", "WOOD -1"))
    solver(tmp_path / "model.mps").writeSolution(str(tmp_path / "x.sol"), style)
    assert not read_solution(tmp_path / "x.sol").values


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(certify.InputError, match=r"cannot read .*none\.mps"):
        read_mps(tmp_path / "none.mps")
