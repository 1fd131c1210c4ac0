"""An expression as text that the checker's parser reads back."""

from certify.checker.evaluation import METHODS
from certify.checker.expression import ONE, ZERO, Expr, walk, with_origin
from certify.checker.guards import MAX_TEXT, require

# How tightly each operation binds. Calls, names and whole numbers are tightest.
STRENGTHS = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
ATOM = 4


def text_of(expr: Expr) -> str:
    """Raises `Rejected` if it holds an integral or the like, which a step cannot spell."""
    written: dict[Expr, tuple[str, int]] = {}

    def operand(part: Expr, least: int) -> str:
        text, strength = written[part]
        return text if strength >= least else f"({text})"

    for part in walk(expr, with_origin):
        op, args = part.op, part.args
        if part.origin or op == "provided":
            written[part] = written[part.origin or args[1]]
        elif op == "constant":
            value = part.leaf.lower
            written[part] = str(value), 1 if value < 0 else ATOM if value.q == 1 else 2
        elif op in ("variable", "pi") or (op, args) == ("exp", (ONE,)):
            written[part] = {"variable": part.leaf, "pi": "pi", "exp": "e"}[op], ATOM
        elif op == "-" and args[0] is ZERO:
            written[part] = f"-{operand(args[1], 2)}", 1
        elif op in STRENGTHS:
            strength = STRENGTHS[op]
            left, right = operand(args[0], strength + (op == "^")), operand(args[1], strength + 1)
            written[part] = (
                f"{left} {op} {right}" if strength == 1 else f"{left}{op}{right}",
                strength,
            )
        else:
            require(op in METHODS and op != "sign", f"{op} cannot be written in a step")
            written[part] = f"{op}({', '.join(written[arg][0] for arg in args)})", ATOM
        require(len(written[part][0]) <= MAX_TEXT, "the text is too long")
    return written[expr][0]
