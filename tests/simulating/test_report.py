import base64
import csv
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from support import command_json

import certify
import simulate
from certify.claims.reading import ClaimFile
from certify.claims.verdicts import ClaimResult
from simulate.report import paper_charts
from simulate.report.claim_tables import claim_table
from simulate.report.page import rendered


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.links, self.ids = [], "", [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]
        self.ids += [value for name, value in attrs if name == "id"]

    def handle_data(self, data):
        self.text += data * (self.tags[-1:] != ["style"])

    def figures(self):
        assert all(link.startswith(("#", "data:image/svg+xml;base64,")) for link in self.links)
        assert {link[1:] for link in self.links if link.startswith("#")} <= set(self.ids)
        assert len(set(self.ids)) == len(self.ids)
        sources = (link.partition(",")[2] for link in self.links if link.startswith("data:"))
        return [ElementTree.fromstring(base64.b64decode(source)) for source in sources]


def assert_explained_at_first_use(text):
    for symbol, meaning in (("ρ", "share of the rounds"), ("LP*", "Natural LP")):
        assert meaning in text[max(text.index(symbol) - 100, 0) : text.index(symbol) + 100]


def test_the_report_on_the_paper(tmp_path, monkeypatch):
    curve = paper_charts._curve  # two points of each will do, since each is certified afresh
    monkeypatch.setattr(paper_charts, "_curve", lambda steps, bound: curve(steps[-2:], bound))
    command_json("simulate", "report", "--out", tmp_path / "paper.html", "--tables", tmp_path)
    page = Page(tmp_path / "paper.html")
    assert len(page.figures()) == 4
    for text in (
        "All as expected",
        "0.844971",
        "Coq was not run here",
        "proved in Coq",
        "own route",
    ):
        assert text in page.text
    assert "The paper's theorems hold" in page.text[:300]
    assert_explained_at_first_use(page.text)
    assert (page.tags.count("svg"), "C~" in page.text) == (10, False)

    html = (tmp_path / "paper.html").read_text(encoding="utf-8")
    errata = html.partition('<section class="errata">')[2].partition("</section>")[0]
    for name, result in certify.prove_all().results.items():
        row = html.partition(f'id="claim-{name}"')[2].partition("</tr>")[0]
        assert f">{result.verdict}<" in row
        assert (row in errata) == (result.claim.role == "erratum")
        assert ("not peer reviewed" in row) == (result.claim.role == "")
        assert (f"Coq, as <code>{result.claim.formal}" in row) == bool(result.claim.formal)
        if result.verdict != "assumed":  # only the statement as typed is left as code
            assert ("<math" in row, row.count("<code>")) == (True, 1 + bool(result.claim.formal))
    verdicts = csv.DictReader((tmp_path / "verdicts.csv").read_text().splitlines())
    assert {row["id"]: row["lower"] for row in verdicts}["theorem-4.1"] == "12427/14707"


@pytest.mark.parametrize(
    ("kind", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_names_stay_text_in_the_report_on_a_graph(tmp_path, kind, magic):
    source = tmp_path / "<b>$x^$.csv"
    source.write_text("source,target\n<script>alert(1)</script>,=1+1\n=1+1,c\nc,d\n")
    simulate.write_report(
        tmp_path / "out.html",
        source,
        figures=tmp_path,
        figure_format=kind,
        tables=tmp_path,
        trials=99,
    )
    page = Page(tmp_path / "out.html")
    assert not {"script", "b"} & set(page.tags)
    assert "<script>alert(1)</script>" in page.text
    assert len(page.figures()) == 2
    assert (tmp_path / f"sweep.{kind}").read_bytes().startswith(magic)
    cells = {
        cell
        for row in csv.reader((tmp_path / "busiest-pairs.csv").read_text().splitlines())
        for cell in row
    }
    assert "'=1+1" in cells
    assert "=1+1" not in cells


def test_the_page_on_a_file_speaks_its_language_and_gives_the_gain_with_a_proviso(tmp_path):
    source = tmp_path / "rides.csv"
    rows = "a\x1b,x,1,9\nb,x,9,1\nb,y,1,9\nb,y,3,5\n"
    source.write_text(f"Driver,<i>Rider,Count,Fare $^$\n{rows}")
    flags = "--columns", "1,2", "--bipartite", "--weight", "4", "--trials", 500, "--no-opt"
    command_json(
        "simulate", "report", source, *flags, "--out", tmp_path / "p", "--tables", tmp_path
    )
    page = Page(tmp_path / "p")
    policies = csv.DictReader((tmp_path / "policies.csv").read_text().splitlines())
    best = max(policies, key=lambda row: float(row["mean"]))
    lead = f"If arrivals follow the file, run {best['policy']}. In simulation its gain over Greedy"
    assert f"{lead}, in the matching's total Fare $^$, is {float(best['gain']):+.1%} (" in page.text
    assert "simulate backtest" in page.text
    assert "i" not in page.tags
    assert list(csv.reader((tmp_path / "busiest-pairs.csv").read_text().splitlines())) == [
        ["Driver", "<i>Rider", "expected arrivals (from Count)", "mean Fare $^$"],
        ["b", "x", "9.0", "1.0"],
        ["b", "y", "4.0", "6.0"],
        [r"a\x1b", "x", "1.0", "9.0"],
    ]
    assert_explained_at_first_use(page.text)


def test_a_guarantee_keeps_its_terms_on_the_page_and_in_the_table(tmp_path):
    simulate.write_report(tmp_path / "p", "petersen", tables=tmp_path, trials=50, opt=False)
    assert "* holds only as n and m grow, so this graph may fall short" in Page(tmp_path / "p").text
    rows = csv.DictReader((tmp_path / "policies.csv").read_text().splitlines())
    terms = {r["policy"]: (r["guarantee_claim"], r["guarantee_is_asymptotic"]) for r in rows}
    assert terms["boosted"] == ("theorem-3.9", "True")
    assert (terms["suggested"], terms["priced"]) == (("theorem-2.3", "False"), ("", ""))


def test_a_claims_ranges_conditions_and_definitions_are_all_typeset():
    table = {"id": "<b>", "statement": "g(x, k) + u(1) < P", "given": ["x <= k"]}
    table |= {"for_all": {"x": "(0, inf)", "k": "1..9"}, "let": {"g(a, c)": "sum(a^j, j, 1, c)"}}
    table["ode"] = {"u": {"slope": "t - u^2", "start": "0"}}
    program = {"maximize": "p[1]", "unknowns": ["p[i] for i in 1..3"], "subject_to": ["p[1] <= 7"]}
    claim = ClaimFile().make_claim(table | {"program": {"P": program}})
    html = rendered(claim_table([ClaimResult(claim, "undecided", "none")])).html
    text = "".join(ElementTree.fromstring(html).itertext())
    for phrase in (
        "x ∈ (0,∞)",
        "k ∈ {1,…,9}",
        "given x≤k",
        "g(a,c)=∑",
        "u(0)=0",
        "subject to p1≤7",
    ):
        assert phrase in text
    assert "undecided, NOT AS EXPECTED" in text
    assert html.count("<code>") == 1
