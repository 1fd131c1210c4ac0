"""From a claim file's bytes to its TOML tables, or to the real cause of their not being TOML."""

import re
import sys
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from certify.support.errors import InputError
from certify.support.text import GUESSED_ENCODING, decode, encoding_notes

MAX_FILE_BYTES = 2**21
MAX_DIGITS = 5000


def bytes_of(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    except ValueError:
        raise InputError("no file can have this name") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES} bytes")
    return data


def read_toml(data: bytes) -> tuple[dict[str, Any], list[str]]:
    """The document, and notes on how it was read."""
    text, encoding = decode(data)
    try:
        with _long_integers():
            # A bare 0.1 means the decimal as typed, so it must never become a float.
            document = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        cause = _likely_cause(str(error), text, encoding)
        raise InputError(f"it is not valid TOML: {error}{cause}") from None
    except ValueError:
        raise InputError(f"a number in it has more than {MAX_DIGITS} digits") from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None
    return document, encoding_notes(text, encoding)


@contextmanager
def _long_integers() -> Iterator[None]:
    """tomllib has no hook for integers, and Python's own limit is below ours."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(limit and max(limit, MAX_DIGITS))
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _likely_cause(message: str, text: str, encoding: str) -> str:
    """What an editor hides, be it the encoding or a character like another; or else the line."""
    if not (place := re.search(r"at line (\d+), column (\d+)", message)):
        return ""
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    character, cause = line[column : column + 1], ""
    if character and not (character.isascii() and character.isprintable()):
        name = unicodedata.name(character, "a control code").lower()
        cause = f". The character there is U+{ord(character):04X}, {name}; retype it in ASCII"
    if encoding == GUESSED_ENCODING and not line.isascii():
        cause += f". The file is not UTF-8, and was read as {encoding}; save it as UTF-8"
    return cause or f". That line is {line.strip()[:60]!r}"
