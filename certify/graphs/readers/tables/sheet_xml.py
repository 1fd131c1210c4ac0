"""What python-calamine does not tell of a workbook, taken from the XML in its archive."""

import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from typing import BinaryIO
from xml.etree import ElementTree

from certify.graphs.readers.packing import require_unpacked_within_limit
from certify.support.errors import InputError

MAX_CELLS = 10**8  # calamine holds the whole rectangle, and ends the process if it cannot
_ENCRYPTED = 1
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')
_CELL = rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"'
_FILLED_CELL = re.compile(_CELL + rb"[^>]*(?<!/)><(?!/)")
_FORMULA = re.compile(
    _CELL + rb"([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
Cell = tuple[int, int]  # its row and column, from 0


@dataclass
class Hidden:
    unsaved: list[Cell] = field(default_factory=list)  # formulas that have no value
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # the corners, in an ods file


def inspect_archive(stream: BinaryIO) -> dict[str, Hidden]:
    """What each sheet hides, by its name. Refuses an archive that is no workbook, or too large."""
    sheets: dict[str, Hidden] = defaultdict(Hidden)
    with zipfile.ZipFile(stream) as archive:
        parts = archive.infolist()
        require_unpacked_within_limit(
            sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
        )
        if any(part.flag_bits & _ENCRYPTED for part in parts):
            raise InputError("the archive has a password; save a copy without one")
        if "xl/workbook.xml" in archive.namelist():
            _inspect_xlsx(archive, sheets)
        elif "content.xml" in archive.namelist():
            _inspect_ods(archive.read("content.xml"), sheets)
        elif "xl/workbook.bin" not in archive.namelist():
            raise InputError("this is a zip archive, not a workbook; unpack it first")
    return sheets


def _inspect_xlsx(archive: zipfile.ZipFile, sheets: dict[str, Hidden]) -> None:
    book = archive.read("xl/workbook.xml")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): link.get("Target", "").rpartition("xl/")[2] for link in links}
    # XlsxWriter saves 0 for every formula, and asks the program that opens it to work them out.
    placeholder = b"0" if re.search(rb'fullCalcOnLoad="(1|true)"', book) else None
    for sheet in map(_attributes, ElementTree.fromstring(book).iterfind(".//{*}sheet")):
        if (path := f"xl/{paths.get(sheet.get('id'))}") not in archive.namelist():
            continue
        xml = archive.read(path)
        # The declared range may be missing, or count cells that only have a style.
        is_small = 1 < _area(_DIMENSION.findall(xml, 0, 4096)) <= MAX_CELLS
        if not is_small and _area(_FILLED_CELL.findall(xml)) > MAX_CELLS:
            raise InputError(
                f"a sheet spans more than the limit of {MAX_CELLS:,} cells; delete its stray cells"
            )
        formulas = _FORMULA.findall(xml) if b"</f>" in xml or b":f>" in xml else []
        are_placeholders = all(value == placeholder for *_, value in formulas)
        sheets[sheet["name"]].unsaved = [
            (int(row) - 1, _column_number(letters) - 1)
            for letters, row, attributes, value in formulas
            if are_placeholders or not (value or b't="str"' in attributes)
        ]


def _inspect_ods(xml: bytes, sheets: dict[str, Hidden]) -> None:
    if b"rows-spanned" not in xml and b":formula=" not in xml:
        return
    for table in ElementTree.fromstring(xml).iterfind(".//{*}table"):
        hidden, row = sheets[_attributes(table).get("name", "")], 0
        for cells in table.iterfind(".//{*}table-row"):
            column = 0
            for element in cells:
                cell = _attributes(element)
                if "formula" in cell and "value-type" not in cell and not len(element):
                    hidden.unsaved.append((row, column))
                if (height := int(cell.get("number-rows-spanned", 1))) > 1:
                    hidden.merged.append(((row, column), (row + height - 1, column)))
                column += int(cell.get("number-columns-repeated", 1))
            row += int(_attributes(cells).get("number-rows-repeated", 1))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    columns = max(map(_column_number, {letters for letters, _ in cells}), default=0)
    return columns * max((int(row) for _, row in cells), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
