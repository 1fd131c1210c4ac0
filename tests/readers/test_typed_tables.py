"""Workbooks, Parquet files and data frames, made by their own libraries."""

import datetime
import gzip
import io
import re
import sys
import zipfile
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from readers.rates import rates
from readers.writers import Case

from certify.graphs.readers import ReadOptions, graph_from
from certify.support.errors import InputError

PATH = {"a-b": 1, "b-c": 1}
PAIRS = [("from", "to"), ("a", "b"), ("b", "c")]


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    return saved(book.save)


@pytest.fixture(params=["xlsx", "parquet", "pandas", "polars", "pyarrow"])
def through(request, read):
    """Reads a pandas frame by way of one source of tables."""

    def read_frame(frame, **options):
        if request.param == "xlsx":
            return read(saved(frame.to_excel), **options)
        if request.param == "parquet":
            return read(saved(frame.to_parquet), **options)
        if request.param == "polars":
            frame = pl.from_pandas(frame, include_index=not isinstance(frame.index, pd.RangeIndex))
        table = pa.Table.from_pandas(frame) if request.param == "pyarrow" else frame
        return graph_from(table, ReadOptions(**options))

    return read_frame


@pytest.mark.parametrize("seed", range(4))
def test_records_and_matrices_follow_the_same_rules(through, seed):
    case = Case(seed)
    assert rates(through(case.frame)) == case.rates
    assert rates(through(case.frame.sample(frac=1, random_state=seed))) == case.rates
    assert rates(through(case.matrix(case.graph))) == case.rates
    assert rates(through(pd.crosstab(*(case.frame[name] for name in case.header)))) == case.rates


def test_missing_values_and_whole_floats(through):
    graph = through(pd.DataFrame({"rider": [1, 2, 3, 4], "driver": [2.0, 1e5, None, np.nan]}))
    assert rates(graph) == {"1-2": 1, "100000-2": 1}
    assert any("blank end dropped: 2" in note for note in graph.notes)
    names = pd.DataFrame({"from": ["a", "b", None, "NULL"], "to": ["b", "c", "c", "c"]})
    assert rates(through(names)) == PATH


def test_rates_weights_and_the_keys_of_a_group(through):
    log = pd.DataFrame({"x": ["a", "a", "a", "b"], "y": ["b", "b", "c", "c"]})
    counts = log.groupby(["x", "y"]).size().to_frame("count").assign(fare=[0.1, 2.5, 1e-7])
    graph = through(counts, weight="fare")
    assert rates(graph) == {"a-b": 2, "a-c": 1, "b-c": 1}
    assert graph.weights.tolist() == [0.1, 2.5, 1e-7]


def test_rows_past_the_sample_keep_their_numbers(through, monkeypatch):
    for module in ("table", "columnar"):
        monkeypatch.setattr(f"certify.graphs.readers.tables.{module}.SAMPLE_ROWS", 50)
    frame = pd.DataFrame({"u": range(200), "note": "x", "v": range(1, 201), "rate": 1})
    assert through(frame).pairs == 200
    frame.loc[150, "rate"] = -1
    with pytest.raises(InputError, match=r"row 15[12]: the rate '-1'"):  # a sheet counts its header
        through(frame)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (pd.DataFrame({"u": pd.Categorical(["a", "b"]), "v": ["b", "c"]}), PATH),
        (pd.DataFrame({"u": pd.array([2**60 + 1, None]), "v": [1, 2]}), {f"1-{2**60 + 1}": 1}),
        (pd.DataFrame({"u": [1], "v": [2], "rate": np.float32(0.1)}), {"1-2": Fraction(1, 10)}),
        (pd.DataFrame({"u": [1], "v": [2], "rate": [Decimal("0.1")]}), {"1-2": Fraction(1, 10)}),
        (pd.DataFrame(PAIRS[1:]), PATH),
        (pd.DataFrame(PAIRS[1:], columns=PAIRS[0]).value_counts(), PATH),
        (pd.DataFrame(nx.to_numpy_array(nx.path_graph(3))), {"0-1": 1, "1-2": 1}),
        (pd.DataFrame({"u": ["#a", "Total"], "v": ["b", "5"]}), {"#a-b": 1, "5-Total": 1}),
        (pl.LazyFrame({"u": ["a", "b"], "v": ["b", "c"], "on": [datetime.time(1), None]}), PATH),
        (pl.DataFrame({"u": [1.0, float("nan")], "v": [2, 3]}), {"1-2": 1}),
        (pl.DataFrame({"person": ["a", "b"], "knows": [["b"], ["c"]]}), PATH),
        (pa.table({"u": [b"a", b"b"], "v": ["b", "c"], "more": [{"x": 1}, None]}), PATH),
    ],
)
def test_kinds_of_columns(data, expected):
    assert rates(graph_from(data)) == expected


def test_a_sheet_with_a_title_a_margin_and_a_total(read):
    rows = [["Rides in May"], [], [None, "rider", "driver", "count"], [None, "a", "b", 1]]
    graph = read(
        workbook(May=[*rows, [None, "b", "c", 1], [None, "#N/A", "c", 1], [None, "Total", None, 3]])
    )
    assert rates(graph) == PATH
    assert "sheet 'May', table, header on row 3" in graph.description


def test_a_bare_triangle_of_blanks_is_refused_since_its_first_column_cannot_be_seen(read):
    rows = [[None, 1, 1, None], [None, None, 1, 1], [None, None, None, 1]]
    with pytest.raises(InputError, match="label its rows"):
        read(workbook(data=rows))


def rewritten(content, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(file := io.BytesIO(), "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, re.sub(old, new, source.read(name)))
    return file.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        [*PAIRS, ("=B3", "d")],
        [("from", "to"), ("a", "=A2"), ("b", "=A3")],
        [("a", "b", "=1"), ("b", "c", "=2"), ("c", "a", "=2")],
        [(None, "a", "b", "c"), ("x", 1, "=1", None), ("y", None, 1, 1), ("z", 1, None, 1)],
    ],
)
@pytest.mark.parametrize("value", [b"<v/>", b"<v>0</v>"], ids=["openpyxl", "XlsxWriter"])
def test_a_formula_with_no_saved_value_is_refused(read, rows, value):
    with pytest.raises(InputError, match=r"row \d has a formula with no saved value"):
        read(rewritten(workbook(data=rows), rb"<v ?/>|<v></v>", value))


def test_formulas_that_are_saved_or_not_needed(read):
    rows = [("from", "to", "count", "fee"), ("a", "b", 1, "=C2"), ("b", "c", 1, "=C3")]
    assert rates(read(workbook(data=[*rows, ("Total", None, "=SUM(C2:C3)")]))) == PATH
    content = rewritten(workbook(data=rows), rb"<v ?/>|<v></v>", b"<v>3</v>")
    assert read(content, rate="fee").rounds == 6


def test_cells_merged_downwards_in_ods(read):
    cell = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    rows = [
        ("", cell.format("", "from") + cell.format("", "to")),
        ('table:number-rows-repeated="2"', cell.format("", "a") + cell.format("", "b")),
        ("", cell.format('table:number-rows-spanned="2"', "c") + cell.format("", "d")),
        ("", "<table:covered-table-cell/>" + cell.format("", "e")),
    ]
    spaces = (f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    body = "".join("<table:table-row {}>{}</table:table-row>".format(*row) for row in rows)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="S">{body}</table:table>'
        archive.writestr("content.xml", f"<office:body {' '.join(spaces)}>{table}</office:body>")
    assert rates(read(file.getvalue())) == {"a-b": 2, "c-d": 1, "c-e": 1}


def test_choosing_a_sheet(read):
    content = workbook(one=PAIRS[:2], Two=PAIRS)
    with pytest.raises(InputError, match=r"--sheet NAME \('one', 'Two'\)"):
        read(content)
    assert rates(read(content, sheet="two")) == rates(read(content, sheet="2")) == PATH
    with pytest.raises(InputError, match="unknown sheet 'three'"):
        read(content, sheet="three")
    graph = read(workbook(about=[["Read me"]], empty=[], hidden=PAIRS[:2], data=PAIRS))
    assert (rates(graph), graph.notes) == (PATH, ("sheets not read: 'about' (see --sheet)",))


def test_a_stray_cell_far_away_is_refused_before_it_takes_all_memory(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    with pytest.raises(InputError, match="limit of 100,000,000 cells"):
        read(saved(book.save))


def test_damaged_and_packed_files(read):
    for content in (workbook(data=PAIRS), saved(pd.DataFrame(PAIRS[1:]).to_parquet)):
        assert rates(read(gzip.compress(content))) == PATH
        with pytest.raises(InputError, match="damaged or cut short"):
            read(content[:-30])


def test_a_zip_archive_is_no_workbook(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("edges.csv", "a,b\n")
    with pytest.raises(InputError, match="zip archive"):
        read(file.getvalue())


def test_without_pyarrow_the_message_names_the_extra(read, monkeypatch):
    content = saved(pd.DataFrame(PAIRS[1:]).to_parquet)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pyarrow.*kiid-matching\[parquet\]"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sheet": "1"}, "not a workbook"),
        ({"format": "xlsx"}, "not xlsx"),
        ({"format": "parquet"}, "not parquet"),
    ],
)
def test_flags_for_other_files_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read("a b\n", **options)
