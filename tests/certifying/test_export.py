import pytest

import certify
from certify.claims.exporting.latex import escape

HOSTILE = r"""
[[claim]]
id = 'falling *) Axiom cheat : False. (* " ρ'
source = '\input{/etc/passwd} 100% & $x_1$'
ode = { f = { variable = "y", slope = "-y^2 - sqrt(y)", start = "e" } }
statement = "0.3 < f(1/2) < 1"
"""
CLAIMS = {
    "whole": ("(1 + 1/k)^k < 2.72", "for_all = { k = '1..20' }"),
    "conditional": (
        "exp(x*y) < 1.4",
        "for_all = { x = [0, 1], y = [0, 1] }\ngiven = ['1 >= x + y']",
    ),
    "false": ("x^(1/3) < 1.1", "for_all = { x = '1..2' }\nexpect = 'refuted'"),
    "large": ("lp(G) > 1", "graphs = { G = 'cycle:300' }"),
    "chain": ("+".join(["x"] * 5000) + " < 5001", "for_all = { x = [0, 1] }"),
}


def claim_file(path, **claims):
    entries = (
        f"[[claim]]\nid = '{name}'\nstatement = '{text}'\n{rest}\n"
        for name, (text, rest) in claims.items()
    )
    path.write_text("".join(entries) + HOSTILE, encoding="utf-8")
    return path


def test_latex_keeps_a_users_text_as_text(tmp_path):
    certify.export("latex", tmp_path / "table.tex", claim_file(tmp_path / "c.toml"))
    text = (tmp_path / "table.tex").read_text()
    assert text.isascii()
    assert r"\input" not in text
    assert r"100\% \& \$x\_" in text
    assert text.count(r"\tabularnewline") == 1
    assert escape("Erdős ≤ 图") == r"Erd\H{o}s $\le$ {[}U+56FE{]}"


def test_latex_has_every_context_in_rows_that_fit_a_page(tmp_path):
    certify.export("latex", tmp_path / "table.tex", claim_file(tmp_path / "c.toml", **CLAIMS))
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
