"""From the bytes of a text file to a grid of cells, whatever its encoding and separator."""

import csv
import io
import re
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from .. import _pandas as pd
from .cells import TIME_WORD, kind
from .grid import Cells, check_size, padded

#: How many lines at each end of a long file are read as text, for titles and footers.
_MARGIN = 200
_GAPS = ("", ".", "NA", "N/A", "ND", "#N/A")
_MARKS = {"utf-32": (b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "utf-16": (b"\xff\xfe", b"\xfe\xff")}
_EASTERN = re.compile(r"\d年|基準日|日付|日期|[金利][利率]")
#: Characters that look like others: dashes, spaces, invisible marks and full-width forms.
_LOOKALIKES = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u200b\u200e\u200f\ufeff", ""),
    **{chr(0xFF01 + k): chr(0x21 + k) for k in range(94)},
}
_LOOKALIKE = re.compile(f"[{''.join(_LOOKALIKES)}]")
#: Columns set apart by runs of spaces, or by any space but the one in "3 Mo" or "4.5 %".
_SPACES = (r" {2,}", rf"(?<!\d) +|(?<=\d) +(?!(?:{TIME_WORD}|bps?)\b|%)")


def tidy(text: str) -> str:
    return text if text.isascii() else _LOOKALIKE.sub(lambda m: _LOOKALIKES[m[0]], text)


def decode(data: bytes) -> str:
    """A wrong code page can only garble words: digits and separators are the same in all."""
    encoding = next((name for name, marks in _MARKS.items() if data.startswith(marks)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > 0.4 * len(data[:200]):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        for eastern in ("cp932", "gb18030"):  # Shift-JIS, and its Chinese counterpart.
            if _EASTERN.search(data[:4000].decode(eastern, "replace")):
                return data.decode(eastern, "replace")
        return data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")


def split(text: str, source: str) -> tuple[Cells, Any]:
    """The cells, and the number of cells that each row really had."""
    text = tidy(text).rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise ValueError(f"{source} is empty. Download or save it again.")
    if "\x00" in text or re.search(r"[\x01-\x08\x0e-\x19]", text[:2000]):
        raise ValueError(f"{source} is neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    if found := re.match(r"\s*(?:(<[!?a-zA-Z])|[{\[]\s*[\"{\[])", text):
        what = "a web page or XML" if found[1] else "JSON"
        raise ValueError(f"{source} is {what}, not a table. Download the CSV or xlsx version.")
    check_size(source, count := text.count("\n"), 1)
    if count > 5 * _MARGIN and (regular := _split_regular(text, count, source)):
        return regular
    lines = text.removesuffix("\n").split("\n")
    if all(re.fullmatch(r'("(?:[^"]|"")*")?', line) for line in lines):
        lines = [line[1:-1].replace('""', '"') for line in lines]  # Each line is in one cell.
    rows = _parse(lines, _separator(lines), source)
    check_size(source, len(rows), max(map(len, rows)))
    return padded(rows), np.array(list(map(len, rows)))


def _parse(lines: list[str], separator: str, source: str) -> list[list[str]]:
    if separator in _SPACES:
        lines, separator = _tabbed(lines, separator), "\t"
    reader = csv.reader([*lines, ""], delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    line = 0
    with suppress(csv.Error):
        for row in reader:
            if line == len(lines):
                return rows
            # A cell may run over several lines, but not over lines that are rows of the table.
            inner = lines[line + 1 : reader.line_num]
            if reader.line_num > len(lines) or any(_figures(t.split(separator)) > 1 for t in inner):
                break
            rows.append(row)
            line = reader.line_num
    raise ValueError(f"{source} has a quotation mark that is not closed in row {len(rows) + 1}.")


def _figures(row: list[str]) -> int:
    return sum(kind(cell) not in ("text", "blank") for cell in row)


def _split_regular(text: str, count: int, source: str) -> tuple[Cells, Any] | None:
    """The quick way, if between the margins every line is a row and all have the same width."""
    start, end, gap = 0, len(text), count + 1 - 2 * _MARGIN
    for _ in range(_MARGIN):
        start, end = text.find("\n", start) + 1, text.rfind("\n", 0, end)
    lines = (text[:start] + text[end + 1 :]).removesuffix("\n").split("\n")
    separator, data = _separator(lines), text[start : end + 1].encode(errors="replace")
    marks = np.count_nonzero(np.frombuffer(data, np.uint8) == ord(separator[0]))
    quiet = warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning)
    with quiet, suppress(ValueError):  # The slow way finds the cause, if there is one.
        rows = _parse(lines, separator, source)
        above = rows[_MARGIN - 1]
        if separator in _SPACES or len(rows) != len(lines) or not 0 < marks == gap * len(above[1:]):
            return None
        check_size(source, count, max(map(len, rows)))
        worded = [j for j, cell in enumerate(above) if kind(cell) in ("date", "tenor", "text")]
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            decimal="," if separator != "," and re.search(rb"\d,\d", data[:10_000]) else ".",
            dtype=dict.fromkeys(worded, object),
            na_values={j: _GAPS for j in range(len(above)) if j not in worded},
            keep_default_na=False,
            header=None,
            skip_blank_lines=False,
            skipinitialspace=b" " in data,  # It slows pandas by a quarter.
        )
        if frame.shape == (gap, len(above)):
            middle = [part.to_numpy() if j in worded else held(part) for j, part in frame.items()]
            widths = np.insert(list(map(len, rows)), _MARGIN, np.full(gap, len(above)))
            return padded(rows, middle, _MARGIN), widths
    return None


def held(column: Any) -> Any:
    """A pandas column as the cells hold it: floats, or else strings."""
    if column.dtype.name.lower() in ("float64", "int64"):
        return column.to_numpy(float)
    return np.frompyfunc(tidy, 1, 1)(np.where(column.isna(), "", column.astype(str)))


def _tabbed(lines: list[str], spaces: str) -> list[str]:
    gap = re.compile(rf'("[^"]*"|^# *)|{spaces}', re.IGNORECASE)
    return [gap.sub(lambda m: m[1] or "\t", line.replace("\t", "  ").strip()) for line in lines]


def _separator(lines: list[str]) -> str:
    """The separator that gives the most rows of figures, and then the most figures."""
    sample = [line[:300] for line in lines[:20] + lines[20 :: len(lines) // 10 + 1] + lines[-5:]]

    @cache
    def score(separator: str) -> tuple[int, int]:
        rows = _tabbed(sample, separator) if separator in _SPACES else sample
        mark = "\t" if separator in _SPACES else separator
        split = (next(csv.reader([row], delimiter=mark, skipinitialspace=True)) for row in rows)
        counts = [_figures(row) for row in split if row[1:]]
        return sum(count > 1 for count in counts), sum(counts)

    best = max((mark for mark in ";\t|," if mark in "".join(sample)), key=score, default=",")
    # Spaces also cut up dates and tenors, so they must find more rows, not only more figures.
    if 2 * score(best)[0] >= len(sample):
        return best
    spaces = max(_SPACES, key=lambda separator: score(separator)[0])
    return spaces if score(spaces)[0] > 2 * score(best)[0] and score(spaces) > score(best) else best
