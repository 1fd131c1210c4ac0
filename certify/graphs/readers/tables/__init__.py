"""Tables from text, workbooks, Parquet and data frames, all read by the same rules.

A source makes a `Table` of text cells, `shape.decide_shape` settles from its first rows whether it
lists records, is a matrix or lists neighbours, and that shape then reads every row.

    sources      text, workbook (with sheet_xml), columnar and keyed, which make a table
    records      top, header and sizes for the rows above them; columns for the pair;
                 edge_layout puts these together, and edge_list reads
    matrices     matrix_layout proposes, matrix_evidence judges, matrix reads
    neighbours   recognises and reads adjacency lists
    evidence     column for what cells show, vocabulary for what names mean
"""

import sys

_FRAMES = {
    "pandas": ("DataFrame", "Series"),
    "polars": ("DataFrame", "LazyFrame"),
    "pyarrow": ("Table", "RecordBatch"),
}


def frame_library(data: object) -> str | None:
    """The library whose data frame this is, if it is one. None of them is imported to find out."""
    for name, classes in _FRAMES.items():
        module = sys.modules.get(name)
        if module and isinstance(data, tuple(getattr(module, kind) for kind in classes)):
            return name
    return None
