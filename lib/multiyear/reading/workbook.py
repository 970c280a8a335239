"""The cells of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from multiyear.checks import limits
from multiyear.errors import InputError


@contextmanager
def _opened(data: bytes, *, computed: bool) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked", "save the sheet as CSV")
        # openpyxl warns of styles and extensions that it drops, none of which hold values.
        with warnings.catch_warnings(action="ignore"):
            yield openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in zip, zlib, XML or openpyxl itself.
        kind = type(error).__name__
        raise InputError(
            f"is not a readable xlsx workbook ({kind}); save it again as xlsx or CSV"
        ) from None


def _rows(sheet: Any, **options: bool) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # Some writers record too small a range.
    cells = 0
    for number, row in enumerate(sheet.iter_rows(**options), 1):
        cells += len(row)
        limits.check(number, limits.ROWS, "rows", "delete the unused ones")
        limits.check(cells, limits.CELLS, "cells", "delete the unused columns")
        yield list(row)


def sheet_tops(data: bytes, rows: int) -> dict[str, list[list[object]]]:
    """The first rows of each sheet, by its name."""
    with _opened(data, computed=True) as book:
        return {s.title: list(islice(_rows(s, values_only=True), rows)) for s in book.worksheets}


def sheet_rows(data: bytes, name: str) -> list[list[object]]:
    """A sheet's values. A formula that was never computed stays as its text, not as a blank."""
    with _opened(data, computed=False) as book:
        rows = []
        formulas = False
        for row in _rows(book[name]):
            rows.append([cell.value for cell in row])
            formulas = formulas or any(cell.data_type == "f" for cell in row)
    if formulas:
        with _opened(data, computed=True) as book:
            for values, cells in zip(rows, _rows(book[name]), strict=True):
                for column, cell in enumerate(cells):
                    if cell.value is not None or cell.data_type == "str":
                        values[column] = cell.value
    return rows
