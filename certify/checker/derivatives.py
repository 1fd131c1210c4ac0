"""Derivatives that carry their own hypotheses.

Every rule of the checker that needs a function to be continuous or differentiable gets that from
one of two promises, which `continuity` makes good where the rules of calculus do not:

- Where `diff(E, x)` is defined, E is differentiable in x and that is its derivative.
- On a closed segment in x on which `slope(E, x)` is defined, E is absolutely continuous, and that
  is its derivative almost everywhere. This passes through kinks and improper integrals.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import dataclass

from certify.checker.continuity import Reach, beside, continuous, steady
from certify.checker.expression import (
    INFINITY,
    ONE,
    TWO,
    ZERO,
    Expr,
    limited,
    negated,
    node,
    provided,
    substitute,
    variable,
    walk,
)
from certify.checker.functions import NORMAL, partial_derivatives
from certify.checker.guards import Rejected, require
from certify.checker.recurrence import unrolled
from certify.checker.whole_limits import ALONG_WHOLE_NUMBERS, runs_over_whole_numbers

# Each of these is continuous, and defined on an open set.
_OPEN = {"variable", "+", "-", "*", "/", "exp", "log", "sin", "cos", "atan", "abs", "min", "max"}
_OPEN |= {"provided", "normal_cdf", "normal_quantile"}


def diff(expr: Expr, variable: str) -> Expr:
    return _Differentiation(variable, is_weak=False).of(expr)


def slope(expr: Expr, variable: str, reach: Reach = (None, None)) -> Expr:
    """The promise holds for segments within `reach`."""
    return _Differentiation(variable, True, reach).of(expr)


def worked_out(expr: Expr, ranging: Container[str] = (), growing: tuple[str, ...] = ()) -> Expr:
    """With `diff` applied to each "derivative" node of a tree as written, and each limit settled.

    A function that exists at one point alone has no derivative. That needs no check at a variable
    in `ranging`: one that fills an interval on all of which the claim needs `expr` to be defined.
    """
    parts = walk(expr)
    if all(part.op not in ("derivative", "limit_at") for part in parts):
        return expr
    inside_others = {p for part in filter(_is_lazy, parts) for arg in part.args for p in walk(arg)}
    new: dict[Expr, Expr] = {}
    for part in parts:
        new[part] = part.with_args(new[arg] for arg in part.args)
        if part.op == "derivative":
            (function, point), (name,) = new[part].args, part.bound
            value = diff(function, name)
            is_ranging = point.op == "variable" and point.leaf in ranging
            is_ranging = is_ranging and point.leaf not in function.variables  # one function for all
            if is_ranging and point.leaf not in growing:
                is_ranging = _has_a_fixed_edge(function, name, growing)
            if (not is_ranging or part in inside_others) and _may_end_at_a_point(function, name):
                value = provided(beside(function, name), value)
            new[part] = limited(substitute(value, {name: point}))
        elif part.op == "limit_at":
            function, point = new[part].args
            if point is INFINITY and runs_over_whole_numbers(function, *part.bound):
                new[part] = node(
                    part.op, function, point, leaf=ALONG_WHOLE_NUMBERS, bound=part.bound
                )
    return limited(new[expr])


def _is_lazy(expr: Expr) -> bool:
    """Whether it may have a value where one of its arguments has none."""
    return bool(expr.bound) or expr.op == "entries"


def _has_an_open_domain(part: Expr) -> bool:
    if part.op == "^" and part.variables:
        exponent = part.args[1]
        is_negative = exponent.op == "-" and exponent.args[0] is ZERO
        size = exponent.args[1] if is_negative else exponent
        is_whole = size.op == "constant" and size.leaf.is_exact and size.leaf.lower.q == 1
        base = part.args[0]
        return is_whole or base.op == "exp" or (base.op == "constant" and base.leaf.lower > 0)
    return part.op in _OPEN or not part.variables


def _has_a_fixed_edge(function: Expr, name: str, growing: Iterable[str]) -> bool:
    """Under a limit, a function need only exist from an n on that depends on the point. That shows
    it to exist beside the point if its domain is open but for fractional powers free of n."""
    closed = (p for p in walk(function) if p.variables and not _has_an_open_domain(p))
    return function.variables.isdisjoint(growing) or all(
        name not in part.variables or (part.op == "^" and part.variables.isdisjoint(growing))
        for part in closed
    )


def _may_end_at_a_point(expr: Expr, name: str) -> bool:
    """False only if its derivative is sure to be defined at inner points of its domain alone."""

    def differentiated(part: Expr) -> tuple[Expr, ...]:
        if name not in part.variables:
            return ()
        return part.args[1:] if part.op == "provided" or part.bound else part.args

    for part in walk(expr, differentiated):
        if name not in part.variables or _has_an_open_domain(part):
            others = part.args[:1] if part.op == "provided" else ()
        elif part.op == "^":  # its derivative may need a positive base
            exponent = part.args[1]
            is_root = exponent.op == "constant" and exponent.leaf.upper < 1
            if not is_root and name not in exponent.variables:
                return True
            others = ()
        elif part.op in ("integral", "sum", "product"):  # Leibniz's rule has a compact path
            others = part.args[:1]
        else:
            return True
        is_free = name in part.variables
        if is_free and not all(_has_an_open_domain(p) for other in others for p in walk(other)):
            return True
    return False


@dataclass(frozen=True)
class _Differentiation:
    name: str
    is_weak: bool
    reach: Reach = (None, None)

    def of(self, expr: Expr) -> Expr:
        """It keeps `expr` as its condition, so each rule may take its own operation as defined."""
        rates: dict[Expr, Expr] = {}
        for part in walk(expr, self._operands):
            if self.name not in part.variables:
                rates[part] = _zeros_like(part)
            elif part.op == "variable":
                rates[part] = ONE
            elif part.bound:
                rates[part] = self._of_binding(part)
            else:
                rates[part] = self._chain_rule(part, [rates[u] for u in self._operands(part)])
        return provided(expr, rates[expr])

    def _operands(self, expr: Expr) -> tuple[Expr, ...]:
        if expr.bound or self.name not in expr.variables:
            return ()
        return expr.args[1:] if expr.op == "provided" else expr.args

    def _chain_rule(self, expr: Expr, rates: list[Expr]) -> Expr:
        """Each formula is defined only where its operation is differentiable."""
        u, v, du, dv = expr.args[0], expr.args[-1], rates[0], rates[-1]
        match expr.op:
            case "provided":
                return dv
            case "+":
                return du + dv
            case "-":
                return du - dv
            case "*":
                return _times(v, du) + _times(u, dv)
            case "/":
                return (du - _times(expr, dv)) / v
            case "^" if self.name not in v.variables:
                return v * node("^", u, v - ONE) * du
            case "^":
                return expr * (dv * node("log", u) + v * du / u)
            case "exp":
                return expr * du
            case "log":
                return du / u
            case "sin":
                return node("cos", u) * du
            case "cos":
                return negated(node("sin", u)) * du
            case "atan":
                return du / (ONE + u**TWO)
            case op if op in NORMAL:
                return sum(map(_times, partial_derivatives(expr), rates), ZERO)
            case "abs":
                return self._of_abs(u, du)
            case "floor":  # it is constant between its jumps
                return ZERO / (u - expr)
            case "entries":
                return expr.with_args(rates)
            case "table" if all(self.name not in index.variables for index in expr.args[1:]):
                return expr.with_args((du, *expr.args[1:]))
            case "sign":  # it jumps, so it has a slope only away from the kink
                return ZERO / u
            case "min":
                return (du + dv - self._of_abs(u - v, du - dv)) / TWO
            case "max":
                return (du + dv + self._of_abs(u - v, du - dv)) / TWO
        raise Rejected(f"{expr.title} has no derivative")

    def _of_abs(self, inner: Expr, rate: Expr) -> Expr:
        return (node("sign", inner) if self.is_weak else inner / node("abs", inner)) * rate

    def _of_binding(self, expr: Expr) -> Expr:
        match expr.op:
            case "integral":
                return self._of_integral(expr)
            case "sum" | "product":
                return self._of_sum(expr)
            case "root":
                return self._of_root(expr)
            case "recurrence":
                return self.of(unrolled(expr))
            case "solution":
                return self._of_solution(expr)
        raise Rejected(f"{expr.title} has no derivative")

    def _of_integral(self, expr: Expr) -> Expr:
        """Leibniz's rule."""
        (body, low, high), (index,) = expr.args, expr.bound

        def at(end: Expr) -> Expr:
            """The fundamental theorem needs the integrand to be continuous at a moving end."""
            if self.name not in end.variables:
                return ZERO
            return substitute(continuous(body, (self.name, index)), {index: end}) * self.of(end)

        if self.name not in body.variables:
            return at(high) - at(low)
        if not self.is_weak:  # the partial derivative is continuous on the closed, finite path
            partial = continuous(self.of(body), (self.name, index))
            inside = node("integral", partial, low, high, leaf="proper", bound=expr.bound)
            return inside + at(high) - at(low)
        # Fubini's theorem needs the slope to be dominated.
        inside = expr.with_args((self.of(body), low, high))
        dominated = expr.with_args((self.of(continuous(body, (self.name, index))), low, high))
        return provided(self._steady(dominated), inside) + at(high) - at(low)

    def _of_sum(self, expr: Expr) -> Expr:
        body, low, high = expr.args
        is_fixed = self.name not in low.variables | high.variables
        require(is_fixed, f"diff cannot move an end of a {expr.op}")
        if expr.op == "product":
            return expr * node("sum", self.of(body) / body, low, high, bound=expr.bound)
        terms = expr.with_args((self.of(body), low, high))
        if high is not INFINITY:
            return terms
        require(self.is_weak, "diff cannot pass through an infinite sum")
        return provided(self._steady(terms), terms)  # the slopes' sum converges uniformly

    def _of_root(self, expr: Expr) -> Expr:
        """The implicit function theorem, for a body with continuous partial derivatives."""
        (body, low, high), (index,) = expr.args, expr.bound
        both = (self.name, index)
        across = _Differentiation(index, self.is_weak).of(body)
        ratio = negated(self.of(body)) / across
        if self.is_weak:  # the root is continuous, so it stays where these slopes are bounded
            rate = substitute(ratio, {index: expr})
            guarded = expr.with_args(continuous(part, both) for part in expr.args)
            return provided(self._steady(guarded), rate)
        # Strictly between continuous ends, the zero that the theorem gives is the root.
        ends = (continuous(end, both) for end in (low, high) if end.op != "inf")
        rate = substitute(continuous(ratio, both), {index: expr})
        return sum((ZERO / (expr - end) for end in ends), rate)

    def _of_solution(self, expr: Expr) -> Expr:
        """The arguments are the time, the starts and the slopes. `leaf` picks the function."""
        clock, *states = expr.bound
        time, *rest = expr.args
        starts, slopes = rest[: len(states)], rest[len(states) :]
        everything, result = (self.name, *expr.bound), ZERO
        if self.name in time.variables:  # the equation itself, where its right side is continuous
            values = {
                state: node("solution", *expr.args, leaf=i, bound=expr.bound)
                for i, state in enumerate(states)
            }
            rate = substitute(continuous(slopes[expr.leaf], everything), {clock: time, **values})
            result = rate * self.of(time)
        if any(self.name in part.variables for part in rest):
            # The variational equations, for slopes with continuous partial derivatives.
            rates = {state: variable(f"{state}'{len(states)}") for state in states}
            growths = [
                sum((diff(f, state) * rate for state, rate in rates.items()), diff(f, self.name))
                for f in slopes
            ]
            growths = [continuous(growth, everything) for growth in growths]
            args = (time, *starts, *(diff(u, self.name) for u in starts), *slopes, *growths)
            bound = (*expr.bound, *(rate.leaf for rate in rates.values()))
            result += node("solution", *args, leaf=len(states) + expr.leaf, bound=bound)
        return result

    def _steady(self, quantity: Expr) -> Expr:
        return steady(quantity, [self.name], {self.name: self.reach})


def _zeros_like(expr: Expr) -> Expr:
    return expr.with_args(map(_zeros_like, expr.args)) if expr.op == "entries" else ZERO


def _times(factor: Expr, rate: Expr) -> Expr:
    return ZERO if rate is ZERO else factor * rate
