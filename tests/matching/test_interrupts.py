"""Ctrl-C is heard while a kernel is still running, and spoils no later call."""

import _thread
import threading

import numpy as np
import pytest
from graph_families import random_regular

from certify.graphs import TypeGraph
from simulate.matching import RealizedMatcher, edmonds, folding, maximum_matching, primal_dual
from simulate.matching.weighted import WeightedMatcher, heaviest_matching


@pytest.fixture(scope="module")
def graph():
    rng = np.random.default_rng(0)
    edges = random_regular(30_000, 6, rng)
    names = [str(v) for v in range(30_000)]
    return TypeGraph.build(names, *edges.T, weights=rng.integers(1, 4, len(edges)))


def calls(graph):
    ends, flags = (graph.vertices, graph.tails, graph.heads), np.ones((1, graph.types), np.uint8)
    sizes, weights = RealizedMatcher(*ends).sizes, WeightedMatcher(graph).weights
    return {
        "maximum_matching": (edmonds, "match_trials", lambda: maximum_matching(*ends)),
        "sizes": (edmonds, "match_trials", lambda: sizes(flags)),
        "heaviest": (folding, "load", lambda: heaviest_matching(graph, np.arange(graph.types))),
        "weights": (folding, "build_core", lambda: weights(flags)),
    }


@pytest.mark.parametrize("name", ["maximum_matching", "sizes", "heaviest", "weights"])
def test_an_interrupted_kernel_is_left_with_buffers_of_its_own(graph, name, monkeypatch):
    module, kernel_name, call = calls(graph)[name]
    expected, kernel = call(), getattr(module, kernel_name)
    finish, buffers = threading.Event(), []

    def stuck_the_first_time(*args):
        buffers.append([arg for arg in args if not isinstance(arg, bool)][-1])
        if len(buffers) > 1:
            return kernel(*args)
        assert threading.current_thread() is not threading.main_thread()
        _thread.interrupt_main()
        return finish.wait()

    monkeypatch.setattr(module, kernel_name, stuck_the_first_time)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
        assert np.array_equal(call(), expected)
        assert buffers[0] is not buffers[1]
    finally:
        finish.set()


def test_the_weighted_search_returns_to_python_on_time(graph, monkeypatch):
    advance, work = primal_dual.advance, [0]

    def counted(search, count, patience, _):
        is_done = advance(search, count, patience, 1000)
        work.append(search.status["work"][0])
        return is_done

    monkeypatch.setattr(primal_dual, "advance", counted)
    heaviest_matching(graph, np.arange(graph.types))
    assert len(work) > 100
    assert np.diff(work).max() < 1000 + 2 * graph.vertices
