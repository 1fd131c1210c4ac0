"""Guesses that must not be made in silence, each beside a look-alike that is sound."""

import networkx as nx
import pytest

from certify.graphs.readers import graph_from
from certify.support.errors import InputError

WORDS = ["shoes", "flights", "tools", "cars"]
CLUBS = ["Ajax", "Roma", "Celtic", "Porto"]
GAMES = [(a, b) for a in CLUBS for b in CLUBS if a != b]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            table(",Keyword,Budget", ((n // 4, WORDS[n % 4], 90 + n // 4) for n in range(16))),
            "repeats",
        ),
        (
            table(
                "word,cap,dept",
                ((WORDS[n % 4], "NA" if n % 4 else 90 + n, n // 4) for n in range(16)),
            ),
            "12 of 16",
        ),
        (
            table("club,pts,rival", ((a, n % 5, b) for n, (a, b) in enumerate(GAMES))),
            "between like names",
        ),
    ],
    ids=["passes over an end", "drops most rows", "passes over a pair"],
)
def test_a_doubtful_pair_is_asked_for(read, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*--columns"):
        read(content)
    assert read(content, columns=("1", "3")).pairs


@pytest.mark.parametrize(
    ("content", "rounds"),
    [
        (table(",cleaner,flat", ((n % 4, CLUBS[n % 3], WORDS[n % 4]) for n in range(12))), 12),
        (table("rider,driver,fare", ((f"r{n}", "d" * (n < 3), 1.5) for n in range(12))), 3),
        (table("source,target,by", ((f"r{n}", "d" * (n < 3), "x") for n in range(12))), 3),
    ],
    ids=["labels of joined frames", "no other pair", "named pair"],
)
def test_a_sound_pair_is_not(read, content, rounds):
    assert read(content).rounds == rounds


@pytest.mark.parametrize(
    ("header", "cell", "rounds"),
    [
        ("from,to,x", "2024-05-01", 12),
        ("from,to,x", "1714521601", 12),
        ("from,to,Week", "3", 12),
        ("home,away,x", "3", 12),
        ("from,to,travel_time", "35", 6),
    ],
)
def test_dated_records_are_no_mirror_images(read, header, cell, rounds):
    content = table(header, ((*game, cell) for game in GAMES))
    assert (read(content).rounds, read(content, mirrored="once").rounds) == (rounds, 6)


def test_nor_are_dated_edges():
    assert graph_from(nx.DiGraph([(*game, {"date": 3}) for game in GAMES])).rounds == 12


@pytest.mark.parametrize(
    ("content", "is_noted"),
    [
        ("1 2 3 881251249\n2 3 2 881252349\n3 1 4 881253149\n", True),
        ("1 2\n1 3\n2 3\n", False),
        ("1 2\n2 1\n2 3\n3 2\n", False),
        ("% asym\n1 2\n2 3\n3 1\n", False),
    ],
)
def test_unnamed_ids_may_be_two_sets(read, content, is_noted):
    assert any("--bipartite" in note for note in read(content).notes) == is_noted


def test_nan_among_airports_is_a_name(read):
    assert read("from,to\nNAN,SYD\nAKL,NAN\nNA,SYD\n").names == ["AKL", "NAN", "SYD"]
    assert read("from,to\nNAN,Bob\nAnn,Bob\n").names == ["Ann", "Bob"]
