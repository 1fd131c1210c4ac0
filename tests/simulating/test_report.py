import base64
import csv
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from support import command_json

import simulate


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.links = [], "", []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def figures(self):
        assert all(link.startswith(("#", "data:image/svg+xml;base64,")) for link in self.links)
        sources = (link.partition(",")[2] for link in self.links if link.startswith("data:"))
        return [ElementTree.fromstring(base64.b64decode(source)) for source in sources]


def test_the_report_on_the_paper(tmp_path):
    command_json("simulate", "report", "--out", tmp_path / "paper.html", "--tables", tmp_path)
    page = Page(tmp_path / "paper.html")
    assert len(page.figures()) == 4
    for text in ("All as expected", "erratum-1.quotient", "0.844971", "not peer reviewed"):
        assert text in page.text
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
