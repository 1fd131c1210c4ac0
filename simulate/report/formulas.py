"""Claims typeset as MathML, which browsers draw without a script or a font to fetch.

This reads the checker's tokens by the checker's grammar. Its parse tree would not do, since there
the names are written out and the decimals are fractions. Nothing is evaluated.
"""

import re
from collections.abc import Callable, Sequence
from enum import Enum, auto
from itertools import chain
from typing import NamedTuple

from certify.checker.guards import Rejected
from certify.checker.tokens import Tokens
from simulate.report.markup import Markup, element, joined

GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "eps": "ε", "epsilon": "ε"}
GREEK |= {"eta": "η", "theta": "θ", "kappa": "κ", "lambda": "λ", "mu": "μ", "rho": "ρ"}
GREEK |= {"sigma": "σ", "tau": "τ", "phi": "φ", "omega": "ω", "pi": "π"}
LETTERS = GREEK | {"inf": "∞", "log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
RELATIONS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "==": "=", "!=": "≠"}
SIGNS = {"+": "+", "-": "−"}
LONGEST_EXPONENT = 8  # in tokens; with a longer one, exp(x) is not written as a power of e
BREAK = Markup("")  # among a formula's pieces: a line may end here
_D = element("mi", "d", mathvariant="normal")
_GREEK_WORD = re.compile(rf"\b({'|'.join(GREEK)})(_prime)?\b")
_TIMES = re.compile(r"(?<=[\w)])\*(?=[\w(])")  # unlike the star of LP* or M*
_EXPONENT = re.compile(r"\^(\([^()]*\)|-?\w+(?:\.\d+)?)")


class Shape(Enum):
    """What decides whether a part needs brackets, or a dot beside it."""

    NUMBER = auto()
    ATOM = auto()
    BRACKETED = auto()
    POWER = auto()
    PRODUCT = auto()
    FRACTION = auto()
    OPERATOR = auto()  # a sum, a product, an integral or a derivative, which reaches to the right
    SIGNED = auto()
    SUM = auto()


_CLOSED = (Shape.NUMBER, Shape.ATOM, Shape.BRACKETED)


class Box(NamedTuple):
    pieces: Sequence[Markup]
    shape: Shape = Shape.ATOM
    is_tall: bool = False
    inside: "Box | None" = None  # of brackets, for a place that needs none

    @property
    def bare(self) -> "Box":
        return self.inside or self

    @property
    def row(self) -> Markup:
        return element("mrow", *self.bare.pieces)


def formula(text: str) -> Markup:
    """An expression or a chain of comparisons, with any `for i in A..B` after it."""
    return _typeset(text, _Reader.entry)


def interval(text: str) -> Markup:
    """A range such as "(0, 1]" or "1..100"."""
    return _typeset(text, _Reader.interval)


def prose(text: str) -> Markup:
    """Words around formulas, with the letters, signs and powers that claim files spell in ASCII."""
    text = _GREEK_WORD.sub(lambda word: GREEK[word[1]] + "′" * bool(word[2]), text)
    text = _TIMES.sub("·", text).replace(" - ", " − ").replace("<=", "≤").replace(">=", "≥")
    pieces = enumerate(_EXPONENT.split(text))
    return joined(*(element("sup", piece) if index % 2 else piece for index, piece in pieces))


def _typeset(text: str, read: Callable[["_Reader"], Box]) -> Markup:
    try:
        reader = _Reader(text)
        box = read(reader)
        reader.expect("")
    except (Rejected, RecursionError):
        return element("code", text)
    lines: list[list[Markup]] = [[]]
    for piece in box.pieces:  # MathML does not wrap, but a browser wraps between formulas
        if piece is BREAK:
            lines.append([])
        lines[-1].append(piece)
    maths = (element("math", *line, displaystyle="true") for line in lines)
    return element("span", *maths, class_="formula")


class _Reader(Tokens):
    def entry(self) -> Box:
        parts = [self.sum()]
        while self.token in RELATIONS:
            parts += [_infix(RELATIONS[self.advance()]), self.sum()]
        while self.skip("for"):
            name = _name(self.name())
            self.expect("in")
            parts += [_words("for"), name, _infix("∈"), self.interval()]
            self.skip(",")
        return _beside(*parts)

    def interval(self) -> Box:
        if ".." in self.words[self.index :]:
            low = self.sum()
            self.expect("..")
            return _bracketed(_listed([low, Box([element("mi", "…")]), self.sum()]), "{}")
        opening, ends = self.advance(), self.arguments()
        return _bracketed(_listed(ends), opening + self.advance())

    def sum(self) -> Box:
        parts = [self.product()]
        while self.token in SIGNS:
            sign, term = _infix(SIGNS[self.advance()]), self.product()
            parts += [sign, _bracketed(term) if term.shape is Shape.SIGNED else term]
        return _beside(*parts, shape=Shape.SUM) if parts[1:] else parts[0]

    def product(self) -> Box:
        """A sign in front applies to the whole product, so it stands before a fraction's bar."""
        if self.token in SIGNS:
            return _signed(self.advance(), self.product())
        top, bottom = self.factor(), None
        while self.token in ("*", "/"):
            if self.advance() == "*":
                top, bottom = _times(_fraction(top, bottom), self.factor()), None
            else:  # a/b/c has one bar
                bottom = _times(bottom, self.factor()) if bottom else self.factor()
        return _fraction(top, bottom)

    def factor(self) -> Box:
        if self.token in SIGNS:
            return _signed(self.advance(), self.factor())
        base = self.atom()
        return _power(base, self.factor()) if self.skip("^") else base

    def atom(self) -> Box:
        written = self.token
        if self.number() is not None:
            return _number(written)
        if self.skip("("):
            box = self.sum()
            self.expect(")")
            return _bracketed(box)
        if self.skip("["):  # a table
            entries = self.arguments()
            self.expect("]")
            return _bracketed(_listed(entries), "[]")
        name, start = self.name(), self.index
        if self.skip("("):
            args = self.arguments()
            self.expect(")")
            return _call(name, args, is_short=self.index - start - 2 <= LONGEST_EXPONENT)
        indices = []
        while self.skip("["):
            indices += self.arguments()
            self.expect("]")
        if indices:
            return Box([element("msub", _name(name).row, _listed(indices).row)])
        return _name(name)

    def arguments(self) -> list[Box]:
        args = [self.sum()]
        while self.skip(","):
            args.append(self.sum())
        return args


def _call(name: str, args: list[Box], is_short: bool) -> Box:
    match name, args:
        case "exp", [x] if is_short and not x.is_tall:
            return _power(_name("e"), x)
        case "sqrt", [x]:
            return Box([element("msqrt", x.row)], Shape.POWER, x.is_tall)
        case "abs", [x]:
            return _bracketed(x.bare, "||")
        case "floor" | "ceil", [x]:
            return _bracketed(x.bare, "⌊⌋" if name == "floor" else "⌈⌉")
        case "binomial", [n, k]:
            return _bracketed(
                Box([element("mfrac", n.row, k.row, linethickness=0)], is_tall=True)
            )._replace(inside=None)
        case "limit", [body, x, point]:
            return _below("lim", _beside(x, _infix("→"), point), body)
        case "factorial", [x]:
            return _beside(_closed(x), _symbol("!"), shape=Shape.POWER)
        case "diff", [body, x]:
            by = Box([element("mfrac", _D, element("mrow", _D, x.row))], is_tall=True)
            return _beside(by, _closed(body), shape=Shape.OPERATOR)
        case "integral", [body, x, low, high]:
            sign = Box([element("msubsup", element("mo", "∫"), low.row, high.row)], is_tall=True)
            d = Box([element("mspace", width="0.17em"), _D])
            return _beside(sign, _operand(body), d, x, shape=Shape.OPERATOR)
        case "sum" | "product", [body, k, low, high]:
            first = _beside(k, _infix("="), low).row
            big = element(
                "munderover", element("mo", "∑" if name == "sum" else "∏"), first, high.row
            )
            return _beside(Box([big], is_tall=True), _operand(body), shape=Shape.OPERATOR)
        case "root" | "minimum" | "maximum", [body, x, low, high]:
            where = _beside(x, _infix("∈"), _bracketed(_listed([low, high]), "[]"))
            return _below(name.removesuffix("imum"), where, body)
    return _beside(_name(name), _bracketed(_listed(args)))


def _below(word: str, where: Box, body: Box) -> Box:
    label = Box([element("munder", element("mi", word), where.row)], is_tall=True)
    return _beside(label, _bracketed(body.bare))


def _name(name: str) -> Box:
    stem = name.removesuffix("_prime") or name
    letters = stem.rstrip("0123456789")
    shown, digits = LETTERS.get(letters, letters), stem.removeprefix(letters)
    if len(shown) > 1:
        return Box([element("mi", LETTERS.get(name, name))])
    piece = element("mi", shown)
    piece = element("msub", piece, element("mn", digits)) if digits else piece
    return Box([piece if stem == name else element("mrow", piece, *_symbol("′").pieces)])


def _number(written: str) -> Box:
    digits, _, exponent = written.lower().partition("e")
    plain = Box([element("mn", digits)], Shape.NUMBER)
    if not exponent:
        return plain
    size = Box([element("mn", exponent.lstrip("+-"))], Shape.NUMBER)
    ten = Box([element("mn", "10")], Shape.NUMBER)
    power = _power(ten, _signed("-", size) if exponent.startswith("-") else size)
    return power if digits == "1" else _times(plain, power)


def _power(base: Box, exponent: Box) -> Box:
    raised = element("msup", element("mrow", *_closed(base).pieces), exponent.row)
    return Box([raised], Shape.POWER, base.is_tall)


def _fraction(top: Box, bottom: Box | None) -> Box:
    return Box([element("mfrac", top.row, bottom.row)], Shape.FRACTION, True) if bottom else top


def _times(left: Box, right: Box) -> Box:
    left = _bracketed(left) if left.shape is Shape.OPERATOR else left
    right = _bracketed(right) if right.shape is Shape.SIGNED else right
    follows_number = left.shape is Shape.NUMBER and right.shape in (Shape.ATOM, Shape.BRACKETED)
    is_plain = follows_number or left.shape is right.shape is Shape.BRACKETED
    dot = Box([element("mspace", width="0.1em") if is_plain else element("mo", "⋅")])
    shape = Shape.OPERATOR if right.shape is Shape.OPERATOR else Shape.PRODUCT
    return _beside(left, dot, right, shape=shape)


def _signed(sign: str, box: Box) -> Box:
    prefix = Box([element("mo", SIGNS[sign], form="prefix")])
    return _beside(prefix, _operand(box), shape=Shape.SIGNED)


def _operand(box: Box) -> Box:
    return _bracketed(box) if box.shape in (Shape.SUM, Shape.SIGNED) else box


def _closed(box: Box) -> Box:
    return box if box.shape in _CLOSED else _bracketed(box)


def _bracketed(box: Box, pair: str = "()") -> Box:
    """Brackets grow around something tall, and then no line can end inside them."""
    stretchy = str(box.is_tall).lower()
    opening, closing = (
        element("mo", mark, form=form, stretchy=stretchy, lspace=0, rspace=0)
        for mark, form in zip(pair, ("prefix", "postfix"), strict=False)
    )
    pieces = [opening, *box.pieces, closing]
    whole = [element("mrow", *pieces)] if box.is_tall else pieces
    return Box(whole, Shape.BRACKETED, box.is_tall, box.bare if pair == "()" else None)


def _listed(boxes: list[Box]) -> Box:
    comma = Box([element("mo", ",", form="infix"), BREAK])
    return _beside(*[part for box in boxes for part in (comma, box)][1:])


def _beside(*boxes: Box, shape: Shape = Shape.ATOM) -> Box:
    pieces = list(chain.from_iterable(box.pieces for box in boxes))
    return Box(pieces, shape, any(box.is_tall for box in boxes))


def _infix(symbol: str) -> Box:
    return Box([BREAK, element("mo", symbol, form="infix")])


def _symbol(symbol: str) -> Box:
    return Box([element("mo", symbol, lspace=0, rspace=0)])


def _words(text: str) -> Box:
    space = element("mspace", width="0.4em")
    return Box([BREAK, joined(space, element("mtext", text), space)])
