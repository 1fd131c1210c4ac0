import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.rates import rates

from certify.graphs.readers.rows import split_rows
from certify.support.errors import InputError

ROWS = "from,to,note\na,b,ok\nc,d,{}\ne,f,ok\ng,h,{}\ni,j,ok\n"


@pytest.mark.parametrize(
    ("separator", "first", "second"),
    [("\t", '"', '"'), (",", '"', '"'), (";", '"', "ok"), ("\t", '"big', '32"'), ("\t", '"x', "")],
)
@pytest.mark.parametrize("above", [0, 9000])
def test_a_stray_mark_swallows_no_rows(read, separator, first, second, above):
    content = ROWS.replace("a,b,ok\n", "a,b,ok\n" * (1 + above)).replace(",", separator)
    graph = read(content.format(first, second))
    assert (graph.pairs, graph.rounds) == (5, 5 + above)
    assert any(f"as text, first on line {3 + above}" in note for note in graph.notes)


def test_a_ditto_mark_is_no_vertex(read):
    with pytest.raises(InputError, match="ditto mark"):
        read('from,to\na,b\n",c\n",d\ne,f\n')


def test_a_field_that_may_hide_rows_is_asked_about(read):
    content = ROWS.format('"big', '32"')
    with pytest.raises(InputError, match=r"line 3.*line 5.*--quotes none.*--quotes strict"):
        read(content)
    assert (read(content, quotes="none").pairs, read(content, quotes="strict").pairs) == (5, 3)


@pytest.mark.parametrize(
    "field", ["one\ntwo", "\none\n", "1 High St\nBath, Avon, UK", 'a\n""b"",c']
)
def test_a_field_may_span_lines(read, field):
    graph = read(ROWS.format(f'"{field}"', "ok"))
    assert graph.pairs == 5 and any("spans lines 3-" in note for note in graph.notes)


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ('"Beta" returns\tb', '"Beta" returns'),
        ('"Beta" returns,"b"', '"Beta" returns'),
        (r'"Ann \"Red\" Lee","b"', 'Ann "Red" Lee'),
        (r'"5\", wide","b"', '5", wide'),
        (r'"C:\" ,"b" ', "C:\\"),
        ('"x ""y""" , b', 'x "y"'),
        ('12" disc,b', '12" disc'),
    ],
)
def test_ordinary_quoting(read, row, name):
    separator = "\t" if "\t" in row else ","
    assert set(read(f"from{separator}to\n{row}\n").names) == {name, "b"}


@pytest.mark.parametrize("end", ['"b","c', '"b","', '"b"\t"c'])
def test_a_file_cut_within_quotes_is_refused(read, end):
    with pytest.raises(InputError, match="line 2: a quotation mark is never closed"):
        read(f'"from"{end[3]}"to"\n{end}')


def test_a_header_that_recurs_past_the_sample(read):
    assert rates(read(("from, to\n" + "a, b\n" * 8000) * 2)) == {"a-b": 16000}


@given(
    st.lists(st.lists(st.text('ab,"\n', max_size=4), max_size=4), max_size=12), st.integers(1, 30)
)
def test_standard_quoting_splits_as_the_csv_module_does(rows, piece):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("certify.graphs.readers.rows._PIECE", piece)
        found = split_rows(io.StringIO(text.getvalue()), ",", 1)
        assert [fields for _, fields in found] == rows
