import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.rates import rates

from certify.graphs.readers import Naming
from certify.support.errors import InputError


def has_note(graph, *parts):
    return any(all(part in note for part in parts) for note in graph.notes)


@pytest.mark.parametrize("marker", ["NA", "N/A", "#N/A", "NULL", "nan", "None", r"\N"])
@pytest.mark.parametrize("layout", ["from,to\nann,bob\ncy,{0}\n{0},dee\n", "1 2\n3 {0}\n{0} 4\n"])
def test_a_missing_value_is_a_blank_end(read, marker, layout):
    graph = read(layout.format(marker))
    assert (graph.pairs, graph.vertices) == (1, 2)
    assert has_note(graph, "blank end dropped: 2", marker, "--missing")
    assert read(layout.format(marker), missing="none").pairs == 3


def test_a_missing_value_far_down_is_blank_too(read):
    assert rates(read("ann bob\n" * 3000 + "ann NA\n")) == {"ann-bob": 3000}


def test_the_markers_can_be_chosen(read):
    content = "from,to\nann,?\nann,None\n"
    assert has_note(read(content), "'?' is read as a name", "--missing")
    assert rates(read(content, missing="?, n.a.")) == {"None-ann": 1}


def test_na_among_two_letter_codes_is_a_name(read):
    content = "from,to\nNA,ZA\nZA,BW\nNULL,BW\n"
    assert rates(graph := read(content)) == {"NA-ZA": 1, "BW-ZA": 1}
    assert has_note(graph, "like codes")
    assert rates(read(content, missing="NA,NULL")) == {"BW-ZA": 1}
    assert rates(read("buyer,country\nann,NA\nbob,ZA\n")) == {"NA-ann": 1, "ZA-bob": 1}
    assert rates(read("buyer,country\nNA,BW\nbob,ZA\n")) == {"ZA-bob": 1}


@given(st.integers(0, 2**53), st.sampled_from(["{}", "{:.1f}", "{:.3f}", "{:.18e}", "{:.16E}"]))
def test_a_whole_number_has_one_name(number, spelling):
    assert Naming().name(spelling.format(float(number))) == str(number)


@pytest.mark.parametrize(
    "name", ["1.5", "1.10", "007", "1e5", "12E3", "1.0.0", "1e-05", "+44", "Nan"]
)
def test_other_names_stay_as_they_are(name):
    assert Naming().name(name) == name


@pytest.mark.parametrize(
    "spelling", ["1e+05", "1e5", "1.0E+05", "100000.0", "+100000", '"100,000"']
)
def test_among_numbers_any_spelling_counts(read, spelling):
    assert rates(read(f"from,to\n7,{spelling}\n100000,8\n")) == {"100000-7": 1, "100000-8": 1}


def test_ids_that_a_spreadsheet_rounded_get_a_note(read):
    assert has_note(read("from,to\n1.23457E+11,5\n"), "rounded")


@pytest.mark.parametrize(
    "content", ["Ann,bob\nBob,cy\nCy,ann\n", "001,2\n002,3\n003,1\n", "c01,c2\nC02,c3\nc3,c1\n"]
)
def test_names_that_look_alike_get_a_note_and_can_be_merged(read, content):
    assert has_note(read("from,to\n" + content), "different vertices", "--merge-names")
    merged = read("from,to\n" + content, merge_names=True)
    assert (merged.vertices, merged.pairs) == (3, 3)
    assert not has_note(merged, "different vertices")


def test_merging_keeps_zeros_that_count(read):
    assert read("from,to\n100,10\n1.05,1.5\n", merge_names=True).vertices == 4


@pytest.mark.parametrize(
    ("content", "is_noted"),
    [
        ("rider_id,driver_id\n1,2\n2,3\n", True),
        ("cleaner,household\n1,1\n2,3\n", True),
        ("rider_id,driver_id\n" + "1,2\n" * 9000 + "3,1.0\n", True),
        ("rider_id,driver_id\n1,12\n2,13\n", False),
        ("source,target\n1,2\n2,3\n", False),
        ("player1,player2\n1,2\n2,3\n", False),
    ],
    ids=lambda value: str(value)[:30],
)
def test_ids_that_two_roles_share_get_a_note(read, content, is_noted):
    assert has_note(read(content), "separate sets", "--bipartite") == is_noted
    assert not has_note(read(content, bipartite=True), "separate sets")


def test_a_format_that_declares_its_vertices_means_its_names(read):
    content = '*Vertices 3\n1 "NA"\n2 "2.0"\n3 "2"\n*Edges\n1 2\n1 3\n'
    assert read(content).names == ["2", "2.0", "NA"]
    with pytest.raises(InputError, match="--merge-names does not apply"):
        read(content, merge_names=True)


def test_live_arrivals_can_spell_names_without_numpy(pytestconfig):
    code = (
        "import sys; from certify.graphs.readers import Naming, numerals; Naming().name('2.0'); "
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=pytestconfig.rootpath).returncode == 0
