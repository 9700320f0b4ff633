"""Large blocks of plain numbers, added to a finished workbook.

XlsxWriter keeps an object for each cell, and writes each with its address and 16 digits. A matrix
has millions. A cell that follows its neighbour needs no address, and ten digits are more than
the matrix's single precision holds.
"""

import re
from collections.abc import Mapping
from io import BytesIO
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from calomel.kernels.arrays import Array

_END = b"</sheetData>"


class Bulk(NamedTuple):
    """`values` on (row, column), from column B and from row `top`, below all else on the sheet."""

    top: int  # from 0
    values: Array


def with_bulk(workbook: IO[bytes], by_sheet: Mapping[int, Bulk]) -> bytes:
    """A copy of an xlsx file. `by_sheet` has the sheets by their index, from 0."""
    by_name = {f"xl/worksheets/sheet{index + 1}.xml": bulk for index, bulk in by_sheet.items()}
    target = BytesIO()
    with ZipFile(workbook) as old, ZipFile(target, "w", ZIP_DEFLATED) as new:
        for name in old.namelist():
            with new.open(name, "w") as part:
                if name in by_name:
                    _write_sheet(part, old.read(name), by_name[name])
                else:
                    part.write(old.read(name))
    return target.getvalue()


def _write_sheet(part: IO[bytes], xml: bytes, bulk: Bulk) -> None:
    head, end, tail = xml.partition(_END)
    # The sheet's stated extent is optional, and would be too small.
    part.write(re.sub(rb"<dimension [^>]*/>", b"", head, count=1))
    row = b'<row r="%d"><c/>' + b"<c><v>%.10g</v></c>" * bulk.values.shape[1] + b"</row>"
    for number, values in enumerate(bulk.values, bulk.top + 1):
        part.write(row % (number, *values.tolist()))
    part.write(end + tail)
