"""A sheet of a workbook as a table, through python-calamine."""

import datetime
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO
from xml.etree.ElementTree import ParseError

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.rows import Row, in_blocks
from certify.graphs.readers.tables.edge_list import EdgeList
from certify.graphs.readers.tables.matrix import MARGIN, Matrix
from certify.graphs.readers.tables.shape import choose_table, decide_shape, read_table
from certify.graphs.readers.tables.sheet_xml import Hidden, inspect_archive
from certify.graphs.readers.tables.table import Table
from certify.support.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def read(stream: BinaryIO, graph: Collector) -> str:
    from python_calamine import (
        CalamineError,
        CalamineWorkbook,
        PasswordError,
        SheetTypeEnum,
        SheetVisibleEnum,
    )

    def table_of(name: str) -> Table:
        rows = _rows(book.get_sheet_by_name(name), hidden[name], graph.options.skip)
        return Table.of(f"sheet {name!r},", in_blocks(rows), graph.options)

    try:
        hidden = inspect_archive(stream) if stream.read(2) == b"PK" else defaultdict(Hidden)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        visible = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
        name, table = choose_table(book.sheet_names, visible, table_of, graph)
        if hidden[name].unsaved:
            _require_values(book.get_sheet_by_name(name), hidden[name], table, graph)
        return read_table(table, graph)
    except InputError:
        raise
    except PasswordError:
        raise InputError("the workbook has a password; save a copy without one") from None
    except (
        CalamineError,
        zipfile.BadZipFile,
        RuntimeError,
        ParseError,
        KeyError,
        ValueError,
    ) as error:
        raise InputError(f"the workbook or zip archive is damaged or cut short ({error})") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
            raise
        raise InputError("the workbook is damaged") from None


def _require_values(sheet: "CalamineSheet", hidden: Hidden, table: Table, graph: Collector) -> None:
    """Refuse formulas with no saved value, unless the reading is sure to pass them over."""
    left = sheet.start[1] if sheet.start else 0
    labels = ((line, next(filter(None, row), "")) for line, row in _rows(sheet, hidden, 0))
    totals = {line for line, label in labels if MARGIN.fullmatch(label.removesuffix(":"))}
    cells = [(row + 1, column - left) for row, column in hidden.unsaved if row + 1 not in totals]
    try:
        shape = decide_shape(table, graph.options, graph.time)
    except InputError:
        if not cells:
            raise
    else:
        cells = [(line, column) for line, column in cells if line >= shape.start]
        if isinstance(shape, EdgeList) and shape.header_line:
            cells = [(line, column) for line, column in cells if column in shape.wanted]
        elif isinstance(shape, Matrix) and shape.has_margin:
            cells = [(line, column) for line, column in cells if column < shape.columns.stop]
    if cells:
        raise InputError(
            f"row {cells[0][0]} has a formula with no saved value; "
            "let a spreadsheet program recalculate the workbook, and save it"
        )


def _rows(sheet: "CalamineSheet", hidden: Hidden, skip: int) -> Iterator[Row]:
    """Rows by their numbers in the sheet. Columns count from the first that is in use."""
    if sheet.start is None:
        return
    top, left = sheet.start
    # A cell that is merged downwards stands in each of its rows, as pandas writes repeated keys.
    merged: dict[int, list[int]] = {}
    for (first, column), (last, _) in sheet.merged_cell_ranges or hidden.merged:
        for row in range(first + 1, min(last, top + sheet.height) + 1):
            merged.setdefault(row, []).append(column - left)
    above: list[str] = []
    for index, cells in enumerate(sheet.iter_rows()):
        fields = [cell if type(cell) is str else _text(cell) for cell in cells]
        for column in merged.get(index, ()):
            if 0 <= column < len(above) and any(fields):
                fields[column] = above[column]
        above = fields
        if index >= max(top, skip):
            yield index + 1, fields


def _text(cell: Any) -> str:
    if type(cell) is float and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    if type(cell) is float:  # a sheet keeps 15 digits, so 0.1 + 0.2 is 0.3
        return repr(float(f"{cell:.15g}"))
    return str(cell.total_seconds() if isinstance(cell, datetime.timedelta) else cell)
