"""Text from bytes, in whichever encoding and with whichever line ends it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain

from certify.support.errors import InputError

BLOCK_BYTES = 1 << 20
MAX_LINE = 10**8
MAX_BLANK = 4 * 10**6  # in a row; a spreadsheet may end in a million empty lines
GUESSED_ENCODING = "Windows-1252"

_BYTE_ORDER_MARKS = {  # UTF-32LE's starts with UTF-16LE's, so it comes first
    codecs.BOM_UTF32_LE: "UTF-32LE",
    codecs.BOM_UTF32_BE: "UTF-32BE",
    codecs.BOM_UTF16_LE: "UTF-16LE",
    codecs.BOM_UTF16_BE: "UTF-16BE",
    codecs.BOM_UTF8: "UTF-8",
}
_XML_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", re.IGNORECASE)
_CONTROLS = [chr(code) for code in (0, *range(2, 9), *range(14, 26))]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # what "surrogateescape" makes of invalid UTF-8
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def decode(data: bytes) -> tuple[str, str]:
    """The text with every line end as a line feed, and the name of its encoding."""
    text = Text(io.BytesIO(data))
    return "".join(text.blocks()), text.encoding


def encoding_notes(text: str, encoding: str) -> list[str]:
    """What to tell the user about a result of `decode`: one note if its encoding is a guess.

    >>> encoding_notes(*decode(b"a\\ncaf\\xe9"))
    ["not UTF-8, so read as Windows-1252 (line 2 has 'é'); if that is wrong save it as UTF-8"]
    """
    if encoding != GUESSED_ENCODING or not (first := re.search(r"[^\x00-\x7f]+", text)):
        return []
    line = text.count("\n", 0, first.start()) + 1
    sample = f"line {line} has {first[0][:20]!r}"
    return [f"not UTF-8, so read as {encoding} ({sample}); if that is wrong save it as UTF-8"]


class Text:
    """A byte stream decoded once, block by block. `head`, the first block, is for looking ahead.

    Unless an encoding is named or marked, bytes that are not valid UTF-8 are read as Windows-1252;
    so `encoding` and `guessed` are final only at the end of the stream.
    """

    def __init__(self, stream: io.BufferedIOBase, encoding: str | None = None) -> None:
        start = stream.read(BLOCK_BYTES)
        self.encoding = encoding or _detect_encoding(start[:4096])
        self.guessed = False
        self._lenient = encoding is None and self.encoding == "UTF-8"
        self._blocks = self._decode(chain([start], iter(lambda: stream.read(BLOCK_BYTES), b"")))
        self.head = next(self._blocks)

    def blocks(self) -> Iterator[str]:
        """The whole text, in pieces that end where a line does."""
        return chain([self.head], self._blocks)

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(map(io.StringIO, self.blocks()))

    def _decode(self, chunks: Iterator[bytes]) -> Iterator[str]:
        try:
            "".encode(self.encoding)  # also refuses codecs that are not for text, such as zlib
            decoder = codecs.getincrementaldecoder(self.encoding)
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {self.encoding!r}") from None
        errors = "surrogateescape" if self._lenient else "strict"
        newlines = io.IncrementalNewlineDecoder(decoder(errors), translate=True)
        pending, line, blank = "", 1, 0
        for chunk in chain(chunks, [b""]):
            try:
                text = newlines.decode(chunk, final=not chunk).replace("\ufeff", "")
            except UnicodeError as error:
                if isinstance(error, UnicodeDecodeError):
                    line += error.object.count(b"\n", 0, error.start)
                raise InputError(f"line {line}: the text is not valid {self.encoding}") from None
            # Searching for each in turn is many times faster than a regular expression.
            if places := [place for place in map(text.find, _CONTROLS) if place >= 0]:
                line += text.count("\n", 0, min(places))
                raise InputError(
                    f"line {line}: binary data, not text (found {text[min(places)]!r})"
                )
            if not text.isascii() and _STRAY_BYTE.search(text):
                text = text.translate(_WINDOWS_1252)
                self.encoding, self.guessed = GUESSED_ENCODING, True
            if (blank := blank + len(text) if text.isspace() else 0) > MAX_BLANK:
                raise InputError(
                    f"line {line}: past the limit of {MAX_BLANK:,} blank characters in a row"
                )
            # A short chunk is the last, and stays whole so that `head` holds all of a small file.
            end = text.rfind("\n") + 1 if len(chunk) == BLOCK_BYTES else 0
            if end:
                yield pending + text[:end]
                pending = ""
            pending += text[end:]
            line += text.count("\n")
            if len(pending) > MAX_LINE:
                raise InputError(f"line {line} is longer than the limit of {MAX_LINE:,} characters")
        yield pending


def _detect_encoding(start: bytes) -> str:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    if declared := _XML_ENCODING.match(start):
        return declared[1].decode()
    # Digits, separators and line ends leave zero bytes at fixed places in the wide encodings.
    zeros = [start[place::4].count(0) for place in range(4)]
    if len(start) >= 4 and len(start) % 4 == 0:
        if zeros[3] == len(start) // 4 and zeros[2] > zeros[0]:
            return "UTF-32LE"
        if zeros[0] == len(start) // 4 and zeros[1] > zeros[3]:
            return "UTF-32BE"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > max(len(start) // 16, 4 * min(even, odd)):
        return "UTF-16LE" if odd > even else "UTF-16BE"
    return "UTF-8"
