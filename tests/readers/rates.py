from collections import Counter
from fractions import Fraction


def rates(graph):
    """The exact rate of each pair, keyed by its two names in order, joined with a hyphen."""
    found = Counter()
    for tail, head, units in graph.edge_list():
        found[pair(graph.names[tail], graph.names[head])] += Fraction(units, graph.denominator)
    return dict(found)


def pair(tail, head):
    return "-".join(sorted([str(tail), str(head)]))
