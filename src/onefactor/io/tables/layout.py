"""Where the header and the data are. A doubtful row is kept, to be refused where it is read."""

import re
from collections import Counter
from typing import Any

import numpy as np

from . import words
from .cells import TIME_WORD, kind, number, plain, tenor_in
from .grid import Cells, Grid, shapes
from .table import Table, Unsuitable

#: The header must be among this many first rows.
MAX_TITLE_ROWS = 200
_KEYS = ("date", "tenor", "number")


def find_table(grid: Grid) -> Table:
    cells, (key, key_kind, first) = grid.cells, _key(grid)
    header = _header(cells[: min(first, MAX_TITLE_ROWS)], cells[first], key)
    start = 0 if header is None else header + 1
    lone = start + 1 == first
    while start < first and not _may_be_data(cells[start], key, header is not None, lone):
        start += 1
    above = [[" ".join(cell.split()) for cell in row] for row in cells[:start]]
    top = start if header is None else header
    head = [""] * len(cells[first]) if header is None else above[header]
    rows, passed = _body(grid, start, key, key_kind, head)
    remarks = [cells[i] for i in passed if _is_comment(cells[i]) or not _has_number(cells[i], key)]
    under = [row for row in above[top + 1 :] if sum(map(bool, row)) > 1 or not row[key]]
    under = [row for row in under if not _has_number(row, key) or _heads(row)]
    legend = _legend([*above[:top], *remarks])
    about = _about(head, _rows_over(above[: header or 0], cells[first], key), under, key)
    kept = slice(rows[0], rows[-1] + 1) if np.ptp(rows) < rows.size else rows  # A slice is no copy.
    table = Table(
        source=grid.source,
        names=[texts[0] for texts in about],
        labels=[" ".join([texts[0], *(row[j] for row in under)]) for j, texts in enumerate(about)],
        about=[[*filter(None, texts), *legend.get(texts[0].lower(), [])] for texts in about],
        legend=legend,
        title=" ; ".join(filter(None, map(_line, [[grid.title], *above[:top], *remarks])))[:20_000],
        cells=Cells(cells.texts[kept], cells.floats[kept]),
        rows=rows + 1,
    )
    for i in [*(i for i in range(top + 1, start) if above[i] not in under), *passed]:
        if _has_number(row := cells[i], key):
            known = i >= start or words.ANNOTATION.fullmatch(plain(row[key])) or _is_comment(row)
            verb = "Passed over" if known else "Left out"
            table.notes.append(f"{verb} row {i + 1}, {_line(row)[:30]!r}, as a label or remark.")
    if grid.widths is not None:
        widths = grid.widths[rows]
        _refuse_shifted_rows(table, widths)
        _refuse_long_rows(table, widths, widths[0] if header is None else grid.widths[header])
    return table


def _rows_over(above: list[list[str]], data: Any, key: int) -> list[list[str]]:
    """The rows over the header that label columns, one by one or in groups, and are no title."""
    values = [j for j, cell in enumerate(data) if j != key and kind(cell) == "number"]
    found, adjoining = [], True
    for row in reversed(above):
        label = plain(row[key])
        full = all(row[j] for j in values) and not _is_comment(row)
        groups = (not label or words.KEY.fullmatch(label)) and sum(map(bool, row[key + 1 :])) > 1
        adjoining = adjoining and bool(full or groups)
        if (adjoining or (full and words.ANNOTATION.fullmatch(label))) and "freq" not in label:
            found.append(row)
    return found


def _about(head: list[str], over: list[Any], under: list[Any], key: int) -> list[list[str]]:
    """Each column's cells in the header. A merged cell counts for all the columns under it."""
    rows = [list(row) for row in (head, *over)]
    for row in (row for row in rows if not words.ANNOTATION.match(plain(row[key]))):
        for j in range(key + 2, len(row)):
            if not row[j] and any(below[j] for below in (head, *under)):
                row[j] = row[j - 1]
    rows += [row for row in under if not words.ASIDE.search(plain(row[key]))]
    about = [list(texts) for texts in zip(*rows, strict=True)]
    for texts in about:  # "3" in one row and "Months" in another.
        sizes = [text for text in texts if kind(text) == "number"]
        units = [text for text in texts if re.fullmatch(TIME_WORD, text.lower())]
        if sizes and units and texts[0] in (sizes[0], units[0]):
            texts[0] = f"{sizes[0]} {units[0]}"
    return about


def _legend(rows: list[Any]) -> dict[str, list[str]]:
    """From rows such as "V122, 10 year, Bonds" and "# V122: 10 year bonds"."""
    lines = ([cell.strip() for cell in row if cell.strip()] for row in rows)
    split = (re.split(r" *[:=] *| - ", t[0].lstrip("# "), maxsplit=1) + t[1:] for t in lines if t)
    return {name.lower(): texts for name, *texts in split if name}


def _has_number(row: Any, key: int) -> bool:
    return any(kind(cell) == "number" for j, cell in enumerate(row) if j != key)


def _line(row: Any) -> str:
    return " ".join(" ".join(row).split())


def figures(row: Any) -> list[str] | None:
    """The kinds of a row's cells, if it holds a number and something to which that belongs."""
    kinds = [kind(cell) for cell in row]
    if "number" not in kinds or sum(k in _KEYS for k in kinds) < 2:
        return None
    # A date with a remark beside it is data, whatever the remark says.
    heads = _heads(row) and kinds[0] != "tenor" and ("date" not in kinds or ":" in row[0])
    return None if heads or _is_comment(row) else kinds


def _is_comment(row: Any) -> bool:
    """Whether a row starts with #, and not because a spreadsheet shows an error there."""
    return row[0].startswith("#") and not re.fullmatch(r"#(N/A.*|[A-Z/0]+[!?]|#+)", row[0].strip())


def _heads(row: Any) -> bool:
    """Whether a row is a header although it holds numbers, as "Maturity, 1, 2, 5" does."""
    names = (plain(cell) for cell in row if len(cell) < 30 and kind(cell) == "text")
    return any(words.KEY.match(name) and not words.RATE.search(name) for name in names)


def _key(grid: Grid) -> tuple[int, str, int]:
    """The column that tells the rows apart, the kind of its cells, and the first row of figures."""
    cells, count = grid.cells, len(grid.cells)
    sample = sorted({*range(min(count, 30)), *range(0, count, count // 10 + 1), count - 1})
    found = [kinds for i in sample if (kinds := figures(cells[i]))]
    found = found or [kinds for row in cells[:20_000] if (kinds := figures(row))][:50]
    if not found:
        first = [line[:60] for line in map(_line, cells[:MAX_TITLE_ROWS]) if line][:2]
        cause = f"no number beside a date or maturity. It begins {first}"
        raise Unsuitable(f"{grid.source} has no rows of data: {cause if first else 'it is empty'}.")
    for key_kind in _KEYS:
        places = [kinds.index(key_kind) if key_kind in kinds else None for kinds in found]
        votes = Counter(place for place in reversed(places) if place is not None)
        if votes:
            key, seen = votes.most_common(1)[0]
            # A date in a title is not followed by more of its kind.
            if key_kind == "number" or 2 * seen >= len(places) - places.index(key):
                break
    keyed = (i for i in range(count) if kind(cells[i, key]) == key_kind)
    first_row = next(i for i in keyed if figures(cells[i]))
    if key_kind == "number":  # "Rows, 25, Page, 1" above the header is not the first.
        last = max(i for i in sample if kind(cells[i, key]) == key_kind and figures(cells[i]))
        header = _header(cells[: min(last, 30)], cells[last], key)
        if header is not None and header > first_row and _roles(cells[header]) > 1:
            above = (plain(_line(row)) for row in cells[first_row:header] if figures(row))
            if all(re.match(r"\W*[a-z]{3}", line) for line in above):
                first_row = next(i for i in range(header + 1, last + 1) if figures(cells[i]))
    return key, key_kind, first_row


def _roles(row: Any) -> int:
    """How many of a row's cells read like the name of a column."""
    names = [plain(cell) for cell in row if 0 < len(cell) < 30 and not re.search("[^s]:$", cell)]
    patterns = (words.KEY, words.RATE, words.QUOTE)
    return sum(kind(name) == "tenor" or any(p.search(name) for p in patterns) for name in names)


def _header(above: Any, data: Any, key: int) -> int | None:
    """Of the rows above the data, the one that best names its columns."""
    used = [j for j, cell in enumerate(data) if cell.strip()]
    scores: dict[int, float] = {}
    for i, row in enumerate(above):
        filled = {row[j].strip() for j in used} - {""}
        numeric = any(kind(cell) == "number" for cell in filled)
        label = plain(row[key])
        keyed = kind(label) == kind(data[key]) != "number"
        legend = row[0].strip() and any(row[0] in later[1:] for later in above[i + 1 :])
        mistyped = numeric and re.search(r"\d", label) and not _heads(row)
        if keyed or legend or mistyped or not filled - {row[key].strip()}:
            continue
        aside = bool(words.ANNOTATION.fullmatch(label)) and not words.KEY.match(label)
        scores[i] = len(filled) + 2 * _roles(row[used]) - len(used) * aside
        scores[i] -= 0.5 * numeric + _is_comment(row)
        scores[i] += numeric and len(filled) > 2 and bool(words.MATURITY.match(label))
    return max(reversed(scores), key=scores.__getitem__, default=None)


def _may_be_data(row: Any, key: int, under_header: bool, lone: bool) -> bool:
    """Words beside numbers are more of the header, unless a ``lone`` row has what may be rates."""
    label = plain(row[key])
    if words.ANNOTATION.fullmatch(label) or _is_comment(row):
        return False
    if not under_header:
        return _has_number(row, key) and bool(re.search(r"\d", label))
    if kind(label) == "text" and re.fullmatch(r"[^\W\d]\D+", label):
        return lone and _has_number(row, key) and bool(re.search(r"\d[.,]\d", _line(row)))
    return _has_number(row, key) or kind(label) in _KEYS or _run_together(_line(row))


def _run_together(line: str) -> bool:
    """Whether a row without figures may yet be data, written with another separator."""
    return bool(re.search(r"\d[.,]\d", line)) and len(re.findall(r"[^\W\d]{3,}", line)) < 2


def _body(grid: Grid, start: int, key: int, key_kind: str, head: list[str]) -> tuple[Any, Any]:
    """The rows of data from ``start`` on, and the remarks among them."""
    keep = np.arange(len(grid.cells)) >= start
    usual = rb"[SHR]?0[-0/.]*|00[ -]\w{3}[ -]0+" if key_kind == "date" else rb"0+\.?0*|0+ ?[MYmy]"
    written = shapes(grid.cells[start:, key])
    odd = {shape for shape in set(written) if not re.fullmatch(usual, shape)}
    written, remarks = written * (keep.sum() // len(written)) if odd else [], []
    for i in (i for i, shape in enumerate(written, start) if shape in odd):
        row = grid.cells[i]
        if kind(row[key]) not in _KEYS or _is_comment(row):
            keep[i] = plain(_line(row)) != plain(_line(head)) and _is_data(grid, i, key)
            remarks += [i] if _line(row) and not keep[i] else []
    summed = words.REMARK.fullmatch(plain(grid.cells[-1, 0]))
    if summed and key_kind == "number" and keep[-2:].all():
        keep[-1], remarks = False, [*remarks, len(keep) - 1]  # A total, with maturities summed.
    return np.flatnonzero(keep), remarks


def _is_data(grid: Grid, i: int, key: int) -> bool:
    """Whether a row without a proper date or maturity is data all the same."""
    row = grid.cells[i]
    line, kinds = _line(row), [kind(cell) for cell in row]
    if _is_comment(row):
        return False
    names = words.KEY.fullmatch(plain(row[key])) and len(kinds) - kinds.count("blank") > 1
    if kinds.count("tenor") > 1 or (names and not {"number", "date"} & {*kinds}):
        raise ValueError(f"Row {i + 1} of {grid.source} starts another table. Keep one to a file.")
    label = (row[key].strip() or line.split()[0]) if "number" in kinds else line
    timed = re.match(r"\d", label) or tenor_in(label)  # As "10-year note" is.
    remark = words.REMARK.search(plain(label)) and not timed
    return ("number" in kinds or _run_together(line)) and not remark


def _refuse_shifted_rows(table: Table, widths: Any) -> None:
    """Rows may end early. But a lone one may have lost a cell in the middle, or been cut off."""
    beside = np.pad(widths, 1, constant_values=widths.max())
    for i in np.flatnonzero(widths < np.minimum(beside[:-2], beside[2:])):
        text = table.cells[i, widths[i] - 1].strip()
        for k in (k for k in (i - 1, i + 1) if 0 <= k < widths.size and kind(text) == "number"):
            texts = [cell.strip() for cell in table.cells[k, widths[i] - 1 :]]
            value, same, *later = ((number(cell) or [np.nan])[0] for cell in (text, *texts))
            shifted = any(abs(value - other) < 2 * abs(value - same) for other in later)
            cut = i == widths.size - 1 and len(text) < len(texts[0]) and not np.isnan(later).all()
            if shifted or cut:
                cause = f"has only {widths[i]} cells. Is it cut short? Give each column a cell."
                raise ValueError(f"Row {table.rows[i]} of {table.source} {cause}")


def _refuse_long_rows(table: Table, widths: Any, width: int) -> None:
    """A comma in a number splits it in two, and shifts the rest of its row."""
    usual = max(width, int(np.median(widths)))
    for i in np.flatnonzero(widths > width):
        row = table.cells[i]
        shifted = widths[i] > usual and re.search(r"(^|\|)-?\d+\|\d+%?(\||$)", "|".join(row))
        if shifted or "number" in map(kind, row[width:]):
            raise ValueError(
                f"Row {table.rows[i]} of {table.source} has {widths[i]} cells, and the header "
                f"{width}. Name every column, or with decimal commas separate by semicolons."
            )
