"""The variables that are bound around a place in a text, and what each may depend on."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from certify.checker.expression import Expr, variable

# These stand for a value that is worked out from the variables bound before them.
DEPENDENT = ("parameter", "state", "coordinate")
# These hide every earlier meaning of their name, also from a `let`.
HIDING = ("state", "coordinate")


class Local(NamedTuple):
    """Its `kind` is "variable", "index", "parameter", "unknown", or one of these:

    - "coordinate": the `variable` of an ODE;
    - "clock" and "state": the time and a function of a system, within a slope;
    - "history": an index there whose ends use the time;
    - "recurrence": no name that can be written, but the mark of a recurrence's rules.
    """

    name: str
    kind: str
    group: int  # the same for those that are bound together, and greater further in
    is_clock: bool = False  # whether it is the time of a system, or a parameter that was given it
    is_passed_on: bool = False  # whether it is a parameter x that was given x
    source: str = ""  # the variable, if any, that a parameter was given

    @property
    def label(self) -> str:
        """Its name in trees. No other local around the same place has it."""
        return self.name if self.kind == "variable" else f"{self.name}'{self.group}"

    @property
    def value(self) -> Expr:
        return variable(self.label)


class Surroundings(NamedTuple):
    """The outermost local comes first. The text being read binds those from `own_from` on."""

    locals: tuple[Local, ...] = ()
    own_from: int = 0

    @staticmethod
    def of(variables: Iterable[str]) -> Surroundings:
        return Surroundings(tuple(Local(name, "variable", 0) for name in variables))

    def binding(self, kind: str, names: Iterable[str]) -> tuple[Surroundings, list[Local]]:
        new = [Local(name, kind, len(self.locals) + 1, kind == "clock") for name in names]
        return self._replace(locals=(*self.locals, *new)), new

    def calling(
        self, args: Mapping[str, Expr], passed_on: Container[str]
    ) -> tuple[Surroundings, list[Local]]:
        """For the text of a function that is given these arguments."""
        group = len(self.locals) + 1
        new = [
            Local(name, "parameter", group, self.is_clock(arg), name in passed_on, self.source(arg))
            for name, arg in args.items()
        ]
        return Surroundings((*self.locals, *new), len(self.locals)), new

    def source(self, expr: Expr) -> str:
        """The label of the variable that it is, through any parameters. Empty if it is none."""
        found = self.used_by(expr) if expr.op == "variable" else []
        return found[0].source or found[0].label if found else ""

    def for_another_text(self) -> Surroundings:
        return self._replace(own_from=len(self.locals))

    def meanings(self, name: str) -> list[Local]:
        """The locals that the name could stand for. If the text binds it itself, that is all."""
        found: list[Local] = []
        for place, local in enumerate(self.locals):
            if local.name == name:
                found = (
                    [local] if place >= self.own_from or local.kind in HIDING else [*found, local]
                )
        return found

    def owns(self, local: Local) -> bool:
        return local in self.locals[self.own_from :]

    def used_by(self, expr: Expr) -> list[Local]:
        return [local for local in self.locals if local.label in expr.variables]

    def is_clock(self, expr: Expr) -> bool:
        """Whether it is the time of the innermost system."""
        return expr.op == "variable" and any(
            local.is_clock and local.group >= self._last("clock") for local in self.used_by(expr)
        )

    def may_mean_another_time(self, state: Local) -> bool:
        """Whether a bare u, which is short for u(t), stands where t is not plainly its time."""
        inside = [local for local in self.locals if local.group > state.group]
        times = [local for local in inside if local.name == "t"]
        is_rebound = bool(times) and not self.is_clock(times[-1].value)
        return is_rebound or any(local.kind == "history" for local in inside)

    def is_in_a_rule_within(self, outer: Local) -> bool:
        return self._last("recurrence") > outer.group

    def bound_anew(self, since: Local) -> set[str]:
        return {o.name for o in self.locals if o.group > since.group and not o.is_passed_on}

    def may_vary_unseen(self, expr: Expr, by: Local) -> Local | None:
        """A local in `expr` that a derivative would take for constant, though it may not be."""
        for local in self.used_by(expr):
            if local.kind in DEPENDENT and local.group > by.group:
                return local
            if local.kind == "recurrence":  # its rules may use any variable
                return local
            # A parameter may have been given the time, or anything that another one uses.
            if local.kind == "state" and by.kind == "parameter":
                return local
            if local.kind == "parameter" and by.label not in expr.variables:
                return local
        return None

    def _last(self, kind: str) -> int:
        return max((local.group for local in self.locals if local.kind == kind), default=0)
