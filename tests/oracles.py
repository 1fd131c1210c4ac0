"""Slow and plain computations that share no code with the project, and inputs to try them on."""

import ast
import itertools
import math
from fractions import Fraction

import mpmath
import networkx
from hypothesis import strategies as st
from scipy.optimize import linprog

TRIGONOMETRY = ("sin", "cos", "tan", "asin", "acos", "atan")


class UndefinedValue(Exception):
    pass


def value_of(text, point):
    """An expression's value in mpmath, through Python's own parser."""
    source = text.replace("^", "**").strip()
    functions = {"exp": mpmath.exp, "log": mpmath.log, "ln": mpmath.log, "sqrt": mpmath.sqrt}
    functions |= {"abs": abs, "min": min, "max": max}
    functions |= {name: getattr(mpmath, name) for name in TRIGONOMETRY}
    operators = {ast.Add: mpmath.fadd, ast.Sub: mpmath.fsub, ast.Mult: mpmath.fmul}
    operators |= {ast.Div: mpmath.fdiv, ast.Pow: mpmath.power}

    def visit(node):
        match node:
            case ast.Constant():
                value = mpmath.mpf("0" + ast.get_source_segment(source, node))
            case ast.Name(name):
                value = {"e": +mpmath.e, "pi": +mpmath.pi, **point}[name]
            case ast.UnaryOp(op, operand):
                value = visit(operand) * (-1 if isinstance(op, ast.USub) else 1)
            case ast.BinOp(left, op, right):
                value = operators[type(op)](visit(left), visit(right))
            case ast.Call(ast.Name(name), arguments):
                value = functions[name](*map(visit, arguments))
        if not (isinstance(value, mpmath.mpf) and mpmath.isfinite(value)):
            raise UndefinedValue
        return value

    try:
        return visit(ast.parse(source, mode="eval").body)
    except ZeroDivisionError:
        raise UndefinedValue from None


def expressions(*variables):
    leaves = st.sampled_from([*variables * 3, "e", "pi", "0", "1", "2", "0.3", "(1/3)", "7e-2"])
    binary = ["({} + {})", "({} - {})", "{} * {}", "({}) / ({})", "min({}, {})", "max({}, {})"]
    unary = ["exp(min({}, 9))", "log({})", "sqrt({})", "abs({})", "(-{})", "2^min({}, 9)"]
    unary += ["sin({})", "cos({})", "atan({})"]
    unary += [f"({{}})^{power}" for power in ("2", "3", "-1", "0", "(1/3)", "1.5", "pi")]
    return st.recursive(
        leaves,
        lambda inner: (
            st.builds(str.format, st.sampled_from(binary), inner, inner)
            | st.builds(str.format, st.sampled_from(unary), inner)
        ),
        max_leaves=7,
    )


def multigraphs(vertices=6, edges=7, rate=3):
    """Lists of (u, v, rate)."""
    pairs = st.sampled_from(list(itertools.combinations(range(vertices), 2)))
    table = st.dictionaries(pairs, st.integers(1, rate), min_size=1, max_size=edges)
    return table.map(lambda rates: [(u, v, r) for (u, v), r in sorted(rates.items())])


def matching_number(pairs):
    return len(networkx.max_weight_matching(networkx.Graph(list(pairs)), maxcardinality=True))


def greedy(pairs, blocked=()):
    """The positions in `pairs` that Greedy accepts."""
    matched, taken = set(blocked), []
    for position, pair in enumerate(pairs):
        if matched.isdisjoint(pair):
            matched.update(pair)
            taken.append(position)
    return taken


def heaviest_by_search(edges):
    """An edge is (u, v, rate), or (u, v, rate, weight)."""
    if not edges:
        return 0
    (u, v, _, weight, *_), rest = (*edges[0], 1), edges[1:]
    apart = [edge for edge in rest if u not in edge[:2] and v not in edge[:2]]
    return max(heaviest_by_search(rest), weight + heaviest_by_search(apart))


def offline_by_enumeration(edges, rounds):
    total, optima, expected = sum(edge[2] for edge in edges), {}, Fraction(0)
    for sequence in itertools.product(edges, repeat=rounds):
        if (arrived := frozenset(sequence)) not in optima:
            optima[arrived] = heaviest_by_search(list(arrived))
        expected += optima[arrived] * Fraction(math.prod(e[2] for e in sequence), total**rounds)
    return expected


def online_by_game_tree(edges, rounds, matched=frozenset()):
    if rounds == 0:
        return Fraction(0)
    wait, value = online_by_game_tree(edges, rounds - 1, matched), 0
    for u, v, rate, weight, *_ in ((*edge, 1) for edge in edges):
        is_free = matched.isdisjoint((u, v))
        take = weight + online_by_game_tree(edges, rounds - 1, matched | {u, v}) if is_free else 0
        value += rate * max(wait, take)
    return value / sum(edge[2] for edge in edges)


def natural_lp_in_full(edges, capacity):
    """The optimum, with every subset constraint written out."""
    rows, bounds = [], []
    for vertex in {end for edge in edges for end in edge[:2]}:
        star = [index for index, edge in enumerate(edges) if vertex in edge[:2]]
        for size in range(1, len(star) + 1):
            for subset in itertools.combinations(star, size):
                rows.append([index in subset for index in range(len(edges))])
                bounds.append(capacity(sum(edges[index][2] for index in subset)))
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    return -linprog([-1] * len(edges), rows, bounds, options=tight).fun
