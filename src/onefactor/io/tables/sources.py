"""From a path, an open file or a pandas object to a grid of text."""

import csv
import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .. import _pandas as pd
from . import text
from .cells import plain
from .grid import Cells, Grid, check_size, padded
from .layout import figures
from .words import KEY

MAX_BYTES = 256_000_000

_OTHER_FILES = {
    b"%PDF": "a PDF. Download the CSV or xlsx version",
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or has a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"PAR1": "a Parquet file. Pass pandas.read_parquet(path) instead",
    b"{\\rtf": "rich text. Save it as plain text",
}


def read_grids(path: Any, sheet: str | None) -> list[Grid]:
    """One grid, or one for each sheet of a workbook that holds figures."""
    if isinstance(path, pd.Series | pd.DataFrame):
        source, data = f"the {type(path).__name__}", path
    elif isinstance(path, str | os.PathLike):
        if re.match(r"(https?|ftp)://", str(path)):
            raise ValueError(f"path is the address {path!r}. Download the file, and pass its path.")
        path = os.path.expanduser(path)
        if os.path.isdir(path):
            raise ValueError(f"path is the folder {path!r}. Name a file in it.")
        _check_bytes(os.path.basename(path), os.path.getsize(path))
        with open(path, "rb") as file:
            return read_grids(file, sheet)
    elif hasattr(path, "read"):
        source = os.path.basename(str(getattr(path, "name", "the file")))
        data = path.read(MAX_BYTES + 1)
    else:
        raise ValueError(f"path must be a path, a file or a table, not a {type(path).__name__}.")
    _check_bytes(source, len(data))
    if isinstance(data, bytes):
        if data.startswith(b"PK\x03\x04"):
            return _workbook(data, source, sheet)
        for start, what in _OTHER_FILES.items():
            if data.startswith(start):
                raise ValueError(f"{source} is {what}.")
        data = text.decode(data)
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} is for xlsx workbooks, and {source} is not one.")
    split = text.split if isinstance(data, str) else _frame
    return [Grid(source, *split(data, source))]


def _check_bytes(source: str, size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"{source} is past the limit of {MAX_BYTES / 1e6:,.0f} MB. Keep less.")


def _frame(data: Any, source: str) -> tuple[Cells, Any]:
    """A pandas object as its CSV would be split, less an index or a header that only counts."""
    frame = data.to_frame("rate" if data.name is None else data.name) if data.ndim == 1 else data
    if frame.empty:
        raise ValueError(f"{source} is empty.")
    check_size(source, *frame.shape)
    keyed = any(KEY.search(plain(str(name))) for name in frame.columns)
    numbered = frame.index.name is None and frame.index.dtype.kind == "i"
    index = not (numbered and (keyed or _counts(frame.index)))
    floats = any(frame.dtypes == "float64")  # They are slow to write, and show that it is split.
    headed = not _counts(frame.columns)
    written = frame.head(0 if floats else None).to_csv(index=index, header=headed)
    written = text.tidy(re.sub(r"Unnamed: \d+", "", written))
    if not floats:
        return text.split(written, source)
    header = list(csv.reader(io.StringIO(written))) or [[]]
    frame = frame.reset_index(drop=not index, allow_duplicates=True)
    return padded(header, [text.held(part) for _, part in frame.items()], len(header)), None


def _counts(index: Any) -> bool:
    return index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))


def _workbook(data: bytes, source: str, sheet: str | None) -> list[Grid]:
    from openpyxl import load_workbook  # Slow to import, and needed for workbooks only.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            _check_bytes(f"{source}, unpacked,", sum(f.file_size for f in archive.infolist()))
            if "xl/workbook.xml" not in names:
                some = ", ".join(names[:4])
                raise ValueError(f"{source} is a zip archive (of {some}). Unpack it first.")
            sheets = (archive.read(n) for n in names if re.fullmatch(r"xl/worksheets/.*xml", n))
            unsolved = any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", xml) for xml in sheets)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles.
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = load_workbook(io.BytesIO(data), read_only=True) if unsolved else None
            return [_sheet(book, formulas, t, source) for t in _titles(book, source, sheet)]
    except (zipfile.BadZipFile, KeyError, SyntaxError, EOFError):
        raise ValueError(f"{source} is a damaged workbook. Download or save it again.") from None


def _sheet(book: Any, formulas: Any, title: str, source: str) -> Grid:
    rows = list(_rows(book[title], source))
    if formulas:  # A formula that was never calculated must not pass for a blank.
        written = _rows(formulas[title], source)
        for row, values, texts in zip(rows, book[title].rows, written, strict=False):
            for k, cell in enumerate(values):
                if cell.value is None and cell.data_type == "n":
                    row[k] = texts[k]
    width = max(map(len, rows), default=0)
    source = f"{source} (sheet {title!r})" if len(book.sheetnames) > 1 else source
    if width <= 1:  # Nothing, or a CSV file that the spreadsheet did not split.
        return Grid(source, *text.split("\n".join("".join(row) for row in rows), source), title)
    return Grid(source, padded(rows), title=title)


def _titles(book: Any, source: str, sheet: str | None) -> list[str]:
    titles = [s.title for s in book.worksheets]
    if sheet is not None:
        for title in sorted(titles, key=lambda title: title != sheet):
            if plain(title) == plain(str(sheet)):
                return [title]
        raise ValueError(f"sheet={sheet!r} is not in {source}, which has {titles}.")
    shown = [s for s in book.worksheets if s.sheet_state == "visible"]
    filled = [s.title for s in shown if any(map(figures, islice(_rows(s, source), 200)))]
    return filled or titles[:1]


def _rows(sheet: Any, source: str) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    width = 0
    for count, row in enumerate(sheet.rows, 1):
        width = max(width, len(row))
        check_size(source, count, width)
        yield [_shown(cell) for cell in row]


def _shown(cell: Any) -> str:
    """A cell that is formatted as a percentage holds a decimal, and so states its units."""
    if cell.data_type == "n" and cell.value is not None and "%" in cell.number_format:
        literal = "%" not in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return f"{cell.value * (1 if literal else 100):.15g}%"
    if isinstance(cell.value, datetime.date):
        return str(cell.value)[:10]
    return "" if cell.value is None else text.tidy(str(cell.value))
