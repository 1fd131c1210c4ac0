import json
from fractions import Fraction

import pytest
from support import command, command_json

import certify

GOOD = """
[[claim]]
id = "growth"
source = "Lemme 2 (Erdős)"
let = { r = 1.5 }
ode = { f = { variable = "z", slope = "r*z*(1-z)", start = 0.1 } }
statement = "f(2) ≥ 0.69"

[[claim]]
id = "chord/../x"
for_all = { x = [0, 1] }
statement = "1 − exp(−x) > 0.63*x − 0.001"
depends = ["growth"]

[[claim]]
id = "decimal"
let = { tenth = 0.1, long = 0.100_000_000_000_000_000_000_1 }
statement = "1/10 == tenth < long"

[[claim]]
id = "instance"
graphs = { G = [["a", "b", 2], ["b", "c"], ["c", "d"], ["d", "e"]] }
statement = "online(G) < offline(G) < finite_lp(G) + 1e-9"
"""


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "claims.toml"
    path.write_bytes(text.encode(encoding))
    return path


def claim(statement='"1 < 2"', extra="", name="a"):
    return f'[[claim]]\nid = "{name}"\nstatement = {statement}\n{extra}\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_prove_then_check(tmp_path, encoding):
    path, out = written(tmp_path, GOOD.replace("\n", "\r\n"), encoding), tmp_path / "out"
    claims = command_json("certify", "prove", path, "--out", out)["claims"]
    assert [c["verdict"] for c in claims] == ["proved"] * 4
    assert claims[0]["source"] == "Lemme 2 (Erdős)"
    report = command_json("certify", "check", out)
    assert (len(report["accepted"]), report["rejected"]) == (4, [])
    assert json.loads((out / "growth.json").read_text())["claim"]["statement"] == "f(2) ≥ 0.69"


def test_certificates_are_deterministic(tmp_path):
    runs = [certify.prove(written(tmp_path, GOOD)).write_certificates(tmp_path / d) for d in "ab"]
    assert [path.read_bytes() for path in runs[0]] == [path.read_bytes() for path in runs[1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no [[claim]]"),
        ("[claim]\nid = 'a'", "double brackets"),
        ("[[claim]\n", "line 1"),
        ("version = 2\n" + claim(), "version"),
        (claim(extra="dependz = []"), "claim 'a': unknown key 'dependz'; did you mean 'depends'?"),
        ("[[claim]]\nstatement = '1 < 2'", "claim 1: the key 'id' is missing"),
        (claim() + claim(name="A"), "claim 'A': duplicate id"),
        (claim(extra="depends = ['b']"), "claim 'a': unknown dependency 'b'"),
        (claim(extra="depends = ['b']") + claim(extra="depends = 'a'", name="b"), "cycle"),
        (claim('"1 < y"'), "claim 'a': statement: position 5: unknown name 'y'"),
        (claim('"1 < 2 +"'), "position 8"),
        (claim('"2x < 1"'), "position 2"),
        (claim('"1 = 1"'), "position 3"),
        (claim('"exp(1, 2) > 0"'), "wrong arguments for exp"),
        (claim('"__import__(os) > 0"'), "unknown name"),
        (claim('"p > 0"', "let = { p = 'q', q = '1 + p' }"), "in terms of itself"),
        (claim('"p > 0"', "let = { p = '1 +* 2' }"), "in p: position 4"),
        (claim('"p > 0"', "let = { p = inf }"), "unknown name 'inf'"),
        (claim(extra="expect = 'true'"), "expect"),
        (claim(extra="for_all = { x = [0] }"), "two ends"),
        (claim('"x < 2"', "for_all = { x = [1, 0] }"), "the range of x is empty"),
        (claim(extra="ode = { f = { variable = 'z', slop = '1', start = 0 } }"), "'slope'"),
        (claim(f'"{"(" * 99}1{")" * 99} < 2"'), "nested more than"),
        (claim('"1e99999 > 0"'), "exponent"),
        (claim('"9^9^9^9 > 0"'), "cannot be bounded"),
        (claim('"online(G) > 0"', "graphs = { G = 'complete:9' }"), "at most 28 pairs"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_named(tmp_path, text, message):
    status, out, err = command("certify", "prove", written(tmp_path, text))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_definitions_that_double_are_refused(tmp_path):
    lets = "\n".join(f"a{i} = 'a{i + 1} + a{i + 1}'" for i in range(30))
    with pytest.raises(certify.InputError, match="past the limit"):
        certify.prove(written(tmp_path, f"[let]\n{lets}\na30 = 1\n" + claim('"a0 > 0"')))


def test_a_claim_does_not_stand_on_a_failed_one(tmp_path):
    text = claim('"2 < 1"', "expect = 'refuted'") + claim(extra="depends = ['a']", name="b")
    text += claim('"Trust me."', "depends = ['b']\nexpect = 'assumed'", "c")
    status, out, _ = command(
        "certify", "prove", written(tmp_path, text), "--json", "--out", tmp_path
    )
    assert status == 1
    assert [c["verdict"] for c in json.loads(out)["claims"]] == [
        "refuted",
        "undecided",
        "undecided",
    ]
    assert [path.name for path in tmp_path.glob("*.json")] == ["a.json"]


def test_shared_definitions_settings_and_includes(tmp_path):
    (tmp_path / "base.toml").write_text(
        "[let]\nsquare = 'x*x'\n[settings]\nthree = { x = 3 }\n"
        + claim('"A lemma."', "expect = 'assumed'", "lemma")
    )
    text = "include = ['base.toml']\n" + claim(
        '"square == 9"', "setting = 'three'\ndepends = 'lemma'"
    )
    text += claim('"square <= 4"', "for_all = { x = [0, 2] }\ndepends = ['a']", "b")
    verdicts = certify.prove(written(tmp_path, text))
    assert verdicts.passed
    assert verdicts.results["b"].assumes == ("lemma",)


def test_a_users_text_cannot_drive_the_terminal(tmp_path):
    _, out, _ = command("certify", "prove", written(tmp_path, claim(extra='source = "\\u001b[2J"')))
    assert "\x1b" not in out
    assert "\\x1b[2J" in out


LONG = "7" * 5000


@pytest.mark.parametrize(
    ("statement", "extra"),
    [
        (f"c == {LONG}", f"let = {{ c = {LONG} }}"),
        (f"x <= {LONG}", f"for_all = {{ x = [-{LONG}, {LONG}] }}"),
        (f"integral({LONG}*x*exp(x), x, 0, 1) == {LONG}", ""),
    ],
    ids=["let", "range", "closed form"],
)
def test_a_number_may_be_as_long_as_stated(tmp_path, statement, extra):
    path = written(tmp_path, claim(f'"{statement}"', extra))
    assert command_json("certify", "prove", path, "--out", tmp_path / "out")["passed"]
    assert len(command_json("certify", "check", tmp_path / "out")["accepted"]) == 1


def test_a_long_parameter_is_read_or_refused_by_its_value():
    assert certify.ode("0.95", "0.01", Fraction(1, 10**4500), digits=5).upper < 1e-5
    with pytest.raises(certify.InputError, match="rho must be between 0 and 1, not 1000"):
        certify.ode(10**4500, "0.01", 0)


@pytest.mark.parametrize(
    ("text", "encoding", "cause"),
    [
        (claim(extra=f"let = {{ c = {LONG}7 }}"), "utf-8", "more than 5000 digits"),
        (claim('\u00a0"1 < 2"'), "utf-8", r"line 3.*U\+00A0, no-break space"),
        (claim("“1 < 2”"), "utf-8", "left double quotation mark"),
        (claim(extra='source = "表エ"'), "cp932", "line 4.*not UTF-8"),
        (f"```toml\n{claim()}```", "utf-8", "That line is '```toml'"),
    ],
    ids=["digits", "space", "quote", "encoding", "fence"],
)
def test_a_file_that_is_not_toml_is_refused_by_its_cause(tmp_path, text, encoding, cause):
    with pytest.raises(certify.InputError, match=cause):
        certify.prove(written(tmp_path, text, encoding))
