"""One claim as Coq lemmas: those about its quantities, and then the statement itself."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import ctx

from certify.checker.boxes import STEP_MODULES
from certify.checker.certificate import Replay
from certify.checker.claim import read_statement
from certify.checker.evaluation import fold
from certify.checker.expression import node, variable, walk
from certify.checker.functions import GRAPH_VALUES, SHARP_RATIOS
from certify.checker.guards import OutOfTime, Rejected, time_limit
from certify.checker.ranges import Comparison
from certify.claims.exporting import tactics
from certify.claims.exporting.cases import Case, Cases, bounds, readings, refutation
from certify.claims.exporting.lemmas import Lemma, Writer, first_of
from certify.claims.exporting.quantities import (
    KINDS,
    Quantities,
    between,
    bracket,
    quantities_in,
    slope_sign,
)
from certify.claims.exporting.terms import UnsuitableError, number, term
from certify.claims.verdicts import ClaimResult
from certify.provers.boxes import find_steps
from certify.provers.outcomes import Counterexample

MAX_DIGITS = 60
MAX_QUANTITIES = 40
ROUTINE_STEPS = 50  # in our proof on a box; Interval needs far more on several variables
CASES_PER_LEMMA = 10
PIECES = 16  # of a range, where an integral depends on its variable
TRANSCENDENTAL = ("exp", "log", "pi", "sin", "cos", "atan", "integral")
NO_MARGIN = "it has no margin (an identity, a tie or a limit), and Coq's tactics fail on it"


class Written(NamedTuple):
    remarks: list[str]  # for the reader of the lemmas
    lemmas: list[str]
    caveats: list[str]  # what Coq does not confirm


def write_claim(result: ClaimResult, name: str, writer: Writer) -> Written:
    """Raises `UnsuitableError` with the reason if the claim has to be left out."""
    if result.replay is None or result.certificate is None:
        raise UnsuitableError(f"it is {result.verdict}")
    statement = read_statement(result.claim.body)
    if statement.growing:
        raise UnsuitableError("it is about a limit, which Interval cannot take")
    if result.replay.one_sided:
        raise UnsuitableError("its certificate bounds a program from one side only")
    bits, reason = result.certificate["precision"], ""
    with ctx.workprec(bits):
        if result.verdict == "refuted":
            goal = result.certificate.get("goal", 1)
            choices = iter([refutation(statement, result.counterexample, goal)])
        else:
            choices = readings(statement)
        for suffix, cases in zip(("", "_by_cases"), choices, strict=False):
            try:
                written = _Claim(
                    cases, result.replay, result.certificate, name + suffix, writer
                ).written()
            except (UnsuitableError, Rejected) as error:
                reason = str(error)
                continue
            if any(part.op == "provided" for part in statement.parts()):
                written.caveats.append("a derivative appears as the checker worked it out")
            return written
    raise UnsuitableError(reason)


class _Claim:
    def __init__(
        self, cases: Cases, replay: Replay, certificate: dict[str, Any], name: str, writer: Writer
    ) -> None:
        self.cases, self.replay, self.name, self.writer = cases, replay, name, writer
        self.bits, self.steps = certificate["precision"], len(certificate.get("steps", []))
        self.quantities = Quantities(name, replay.quantities, writer, self.bits)
        self.outermost = quantities_in(cases.expressions())
        self.variables = {  # a longer name might be one of Coq's
            own: own if re.fullmatch("[a-z][0-9]*", own) else f"X{position}"
            for position, own in enumerate(cases.ranges, 1)
        }
        self.names = {variable(own): name for own, name in self.variables.items()}
        self.is_tied = replay.margin == 0
        self.has_conditions = any(case.given for case in cases.cases)
        named = {*self.outermost}
        parts = walk(node("all", *cases.expressions()), lambda p: () if p in named else p.args)
        self.operations = {part.op for part in parts if part not in named}

    def written(self) -> Written:
        if len(self.outermost) > MAX_QUANTITIES:
            raise UnsuitableError(f"it has over {MAX_QUANTITIES} computed quantities")
        for expr in self.cases.expressions():  # to fail before the costly part
            term(expr, self.names | dict.fromkeys(self.outermost, ""))
        digits = self._digits()
        for expr in self.outermost:
            self.quantities.add(expr, digits)
        self._require_substance()
        self.names |= self.quantities.names
        try:
            main = [self.writer.proved(lemma) for lemma in self._lemmas()]
        except UnsuitableError:
            if self.is_tied and not self.writer.untried:
                raise UnsuitableError(NO_MARGIN) from None
            raise
        found = self.quantities.found
        remarks = [self.cases.remark] if self.cases.remark else []
        remarks += [f"{name} is {own}." for own, name in self.variables.items() if name != own]
        remarks += [f"{found[expr].name} is {KINDS[expr.op]}." for expr in self.outermost]
        caveats = list(dict.fromkeys(self.quantities.caveats))
        return Written(remarks, [*self.quantities.lemmas, *main], caveats)

    def _require_substance(self) -> None:
        """Bounds on a constant that is itself a hypothesis would only seem to be confirmed.

        The paper's own quantities are exported even so, for the arithmetic that combines them.
        """
        assumed = self.quantities.assumed
        if self.cases.ranges or any(expr not in assumed for expr in self.outermost):
            return
        for expr in self.outermost:
            is_exact = expr.op == "ode" and self.replay.quantities[expr].is_exact
            if expr.op not in (*GRAPH_VALUES, *SHARP_RATIOS) and not is_exact:
                raise UnsuitableError(f"it rests wholly on {KINDS[expr.op]} ({assumed[expr]})")

    def _digits(self) -> int:
        """As few as the brackets need to have: Coq's cost grows with them."""
        known = self.replay.quantities
        with time_limit(self.writer.seconds):
            tight = {expr: fold(expr, known).leaf for expr in self.outermost}
            for digits in range(2, MAX_DIGITS):
                values = {expr: bracket(expr, value, digits) for expr, value in tight.items()}
                if values == tight:
                    return digits
                if self.is_tied and digits > tactics.FLOAT_DIGITS:
                    raise UnsuitableError(NO_MARGIN)
                try:
                    find_steps(self.cases.goals(values))
                    for expr in (e for e in tight if e.op == "ode" and not tight[e].is_exact):
                        slope_sign(expr, values[expr], known)
                except OutOfTime:
                    raise UnsuitableError(
                        "no brackets for its quantities were found in time"
                    ) from None
                except (Counterexample, Rejected):
                    continue
                return digits + bool(self.cases.ranges)  # a thin margin on a box is slow
        raise UnsuitableError("brackets around its quantities do not decide it")

    def _comparison(self, comparison: Comparison) -> str:
        left, relation, right = comparison
        return f"{term(left, self.names)} {relation.replace('==', '=')} {term(right, self.names)}"

    def _condition(self, condition: Comparison) -> str:
        left, relation, right = condition
        rising = (right, relation.replace(">", "<"), left) if ">" in relation else condition
        return f"given ({self._comparison(rising)}) ->\n  "

    def _lemmas(self) -> Iterator[Lemma]:
        cases = self.cases.cases
        for start in range(0, len(cases), CASES_PER_LEMMA):
            suffix = f"_{start // CASES_PER_LEMMA + 1}" if len(cases) > CASES_PER_LEMMA else ""
            yield self._lemma(self.name + suffix, cases[start : start + CASES_PER_LEMMA])

    def _preface(self) -> tuple[list[str], list[str]]:
        """The quantities and the variables, and the tactics that leave each in a plain range."""
        premises, opening = [], []
        for q in self.quantities.found.values():
            premises.append(f"forall {q.name} : R, {q.premise} ->")
            opening.append(f"intros {q.name} H{q.name}")
            if q.proof:
                opening.append(f"apply ({q.proof}) in H{q.name}")
            elif q.bracket.is_exact:
                opening.append(
                    f"assert ({q.name} = {number(q.bracket.lower)}) by lra; subst {q.name}"
                )
        brackets = {expr: q.bracket for expr, q in self.quantities.found.items()}
        for own, side in self.cases.ranges.items():
            name = self.variables[own]
            facts = [f"whole {name}"] * (side.brackets == "..")
            facts += map(self._comparison, bounds(variable(own), side))
            premises.append(f"forall {name} : R," + "".join(f" {fact} ->" for fact in facts))
            opening.append(f"intros {name}" + " ?" * len(facts))
            span = side.enclosed({**self.replay.quantities, **brackets})
            if quantities_in(side[:2]) and span.lower and span.upper:  # Interval needs plain ends
                opening.append(f"assert ({between(name, span.hull)}) by lra")
        return premises, opening

    def _lemma(self, name: str, cases: list[Case]) -> Lemma:
        premises, opening = self._preface()
        texts = [
            "".join(map(self._condition, c.given)) + self._comparison(c.comparison) for c in cases
        ]
        if len(cases) > 1 and self.has_conditions:
            texts = [f"({text})" for text in texts]
        statement = "\n  ".join([*premises, " /\\\n  ".join(texts)])
        start = "; ".join([*opening, "repeat apply conj; intros"])
        return Lemma(name, statement, start, self._candidates(), self._is_routine(), self.is_tied)

    def _is_routine(self) -> bool:
        """Whether Interval can be expected to manage: a margin on a bounded box, or fractions."""
        sides = self.cases.ranges.values()
        if self.is_tied:
            is_rational = self.operations.isdisjoint(TRANSCENDENTAL)
            return is_rational and self.replay.is_exact and not sides
        is_compact = all(
            s.brackets == "[]" and "inf" not in (s.lower.op, s.upper.op) for s in sides
        )
        is_plain = {*STEP_MODULES.values()}.isdisjoint(self.replay.modules)
        is_quick = len(sides) <= 1 or self.steps <= ROUTINE_STEPS
        is_elementary = not self.has_conditions and "integral" not in self.operations
        return is_compact and is_plain and is_quick and is_elementary

    def _candidates(self) -> list[str]:
        variables = list(self.variables.values())
        loose = [
            q.name
            for e, q in self.quantities.found.items()
            if e in self.outermost and not q.bracket.is_exact
        ]
        on_box, start = (
            tactics.on_a_box(variables, loose, self.bits),
            f"subtract_sides; {tactics.UNFOLD}",
        )
        if "integral" in self.operations:
            numeric = [f"{cuts}{start}; enclose_integrals; interval" for cuts in self._cuttings()]
        else:
            numeric = [f"{start}; {tactic}" for tactic in on_box]
        if self.has_conditions and variables:
            within = [
                f"strictly; use_conditions; {tactics.UNFOLD}; {t}"
                for t in on_box[-3:-2] + on_box[:1]
            ]
            numeric = [f"unfold given in *; {numeric[0]}", *within]  # a condition may be a range
        if self.is_tied:
            candidates = ["by_arithmetic", *numeric[:2]]
        else:
            candidates = [*numeric, "by_arithmetic"]
        mixed = first_of([f"({tactic})" for tactic in [*numeric[:3], "by_arithmetic"]])
        return candidates + [mixed] * (len(self.cases.cases) > 1 and not self.writer.untried)

    def _cuttings(self) -> list[str]:
        """`integral` does not bisect the range of a parameter, so the proof has to."""
        if len(self.cases.ranges) != 1:
            return [""]
        ((own, side),) = self.cases.ranges.items()
        hull = side.enclosed(self.replay.quantities).hull
        points = [(1000 * (hull.lower + hull.width * i / PIECES)).floor() for i in range(1, PIECES)]
        cuts = "".join(
            f"destruct (Rle_lt_dec {self.variables[own]} ({point} / 1000)); [ | "
            for point in points
        )
        return ["", f"{cuts}idtac{' ]' * len(points)};\n  "]
