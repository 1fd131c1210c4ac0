"""Opening a model or a solution, which may be compressed."""

import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from certify.graphs.readers.packing import BlockStream, unpack
from certify.support.errors import InputError
from certify.support.text import Text


@contextmanager
def text_of_file(path: Path) -> Iterator[Text]:
    """Any fault inside becomes an `InputError` that names the file."""
    name = str(path) if str(path).isprintable() else repr(str(path))
    try:
        if "\0" in str(path):
            raise InputError("not a valid file name")
        with path.open("rb") as stream:
            blocks, _, binary = unpack(stream)
            if binary:
                raise InputError("it is not a text file")
            yield Text(io.BufferedReader(BlockStream(blocks)))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"cannot read {name}: {cause}") from None
