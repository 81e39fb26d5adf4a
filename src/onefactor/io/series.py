"""The series of rates in a table, whether each has a column or they share one."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from . import _pandas as pd
from .axes import Axes
from .conventions import NOMINAL, Convention, from_code, from_layout, said
from .tables import cells, columns, words
from .tables.cells import plain
from .tables.table import Table, Unsuitable

_INDEXED = ("real yields", "inflation rates")


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    #: All that the file says of it. The ``column`` argument may call it by any of these.
    texts: tuple[str, ...]
    convention: Convention
    rows: Any
    column: int
    #: The currency, country or curve that its rows name.
    market: str


def find_series(axes: Axes, unit: str | None) -> list[Series]:
    table, taken = axes.table, axes.taken
    free = [j for j in range(len(table.names)) if j not in taken and table.kind(j) != "blank"]
    used = [j for j in free if _has_values(table, j)]
    headed = [j for j, name in enumerate(table.names) if _names_rate(name) or cells.tenor_in(name)]
    if not used or (not {*headed} & {*used} and any(table.kind(j) == "blank" for j in headed)):
        raise Unsuitable(f"{table.source} has no rates in it. Its columns are {table.names}.")
    worded = [j for j in free if j not in used and table.kind(j) in ("text", "tenor")]
    worded = [j for j in worded if not words.ASIDE.search(plain(table.names[j]))]
    sorters = _sorters(axes, worded)
    markets = [j for j in sorters if words.MARKET.search(plain(table.names[j]))]
    bare = {} if axes.terms else _header_times(axes, used, unit)
    corner = said([table.labels[axes.date]]).units if axes.date is not None else None

    @cache
    def convention(j: int, tags: tuple[str, ...]) -> Convention:
        texts = [*table.about[j], *tags]
        code = from_code([*tags, *table.about[j]])
        # A label overrules a publisher's units, as the file may have been edited.
        found = replace(code, units=None) | said(texts) | Convention(units=corner) | code
        found = found | Convention(maturity=bare.get(j, cells.tenor_among(texts)))
        if found.maturity is None and any(map(cells.is_range, texts)):
            found = found | Convention(kind="average yields")
        return code if code.kind == "parameters" else found

    series = []
    for rows in _groups(axes, sorters):
        first, last = table.cells.texts[rows[0]], table.cells.texts[rows[-1]]
        keys = [first[j].strip() for j in sorters]
        # Words that stay the same describe a series. Beside a single rate they may be a remark.
        steady = [first[j].strip() for j in worded if first[j] == last[j]]
        steady = [text for text in steady if axes.dated or said([text]).kind in _INDEXED]
        legend = [text for key in keys for text in table.legend.get(key.lower(), [])]
        tags = tuple(filter(None, dict.fromkeys([*keys, *legend, *steady])))
        marks = [first[j].strip() for j in markets if not cells.tenor_in(first[j])]
        market = plain(" ".join(marks or words.CURRENCY.findall(plain(" ".join(tags)))[:1]))
        tenor = table.cells[rows[0], axes.terms[0]].strip() if axes.terms else ""
        for j in used:
            found = convention(j, tags)
            if axes.terms:
                found = replace(found, maturity=float(axes.times[rows[0]]))
            own = table.names[j] if len(used) > 1 or not (keys or tenor) else ""
            name = " ".join(filter(None, [*keys[:2], tenor, own])) or f"column {j + 1}"
            texts = (name, *table.about[j], *tags, tenor)
            series.append(Series(name, texts, found, rows, j, market))
    if rest := [table.name(j) for j in free if j not in used and j not in sorters]:
        table.notes.append(f"No rates or maturities are in column {', '.join(rest)}.")
    return _under_the_title(axes, series, used)


def _under_the_title(axes: Axes, series: list[Series], used: list[int]) -> list[Series]:
    """The series, with what their own labels leave open filled from the title and the layout."""
    table = axes.table
    layout = from_layout(table, used if axes.date is not None else [])
    lines = table.title.split(" ; ")
    # A line that describes one real or forward series says nothing of the others.
    odd = {text for s in series if s.convention.kind not in NOMINAL for text in s.texts if text}
    claims = [text for text in odd if table.title and said([text]).kind not in NOMINAL]
    general = [line for line in lines if not any(text in line for text in claims)]
    whole = replace(said(lines, title=True), kind=said(general, title=True).kind)

    def completed(s: Series) -> Convention:
        if s.convention.publisher is not None:
            return Convention(publisher=layout.publisher, american=layout.american) | s.convention
        if whole.kind in _INDEXED:  # These too may be zero or par rates.
            kind = None if "nominal" in str(s.texts).lower() else whole.kind
            return Convention(kind=kind) | s.convention | replace(whole, kind=None) | layout
        return s.convention | whole | layout

    return [replace(s, convention=completed(s)) for s in series]


def _has_values(table: Table, column: int) -> bool:
    name, kind = table.names[column], table.kind(column)
    if re.search(r"flags?$|status$", name.lower()) or words.DATE.fullmatch(plain(name)):
        return False
    if kind != "text":
        return kind == "number"
    # Text under a tenor or under "rate" is a column that cannot be read, and must be refused.
    sample = table.cells[:200, column]
    expected = cells.kind(name) in ("tenor", "number") or _names_rate(name)
    expected = expected or "number" in map(cells.kind, sample[:16])
    return expected and any(re.search(r"\d", cell) and len(cell.split()) < 3 for cell in sample)


def _names_rate(name: str) -> bool:
    """Whether a name has only such words as "zero" and "rate", apart from its units."""
    return bool(name) and not words.RATE.sub("", re.sub(r"\(.*\)|%", "", plain(name))).strip()


def _sorters(axes: Axes, worded: list[int]) -> list[int]:
    """The columns that name each row's series: by their heading, or as they tell rows apart."""
    table = axes.table
    keys = [j for j in (axes.date, *axes.terms[:1]) if j is not None]
    found = [j for j in worded if not keys or words.SERIES.fullmatch(plain(table.names[j]))]
    for j in (j for j in worded if j not in found and table.variety(j) > 1):
        if table.variety(*keys, *found, j) > table.variety(*keys, *found):
            found.append(j)
    return found


def _groups(axes: Axes, sorters: list[int]) -> list[Any]:
    """The rows of each series."""
    keys = [axes.table.cells[:, j] for j in sorters] + ([axes.times] if axes.terms else [])
    if not keys:
        return [axes.table.every]
    frame = pd.DataFrame({k: pd.factorize(key)[0] for k, key in enumerate(keys)})
    return sorted(frame.groupby(list(frame)).indices.values(), key=lambda rows: rows[0])


def _header_times(axes: Axes, used: list[int], unit: str | None) -> dict[int, Any]:
    """The maturities of the columns that are headed by a number alone, and None for codes."""
    table = axes.table
    bare = {j: table.names[j] for j in used if cells.kind(table.names[j]) == "number"}
    corner = " ".join(name for j, name in enumerate(table.names) if j not in used)
    # "Year" or "Month" over the dates is no unit of the maturities, but "years:" is.
    label = " ".join(re.findall(r"\w+s\b", corner)) if axes.date is not None else corner
    times = columns.years(table, list(bare.values()), label, unit)
    # If "ZC100YR" is a code and no tenor, then so is "ZC25YR" beside it.
    names = {j: table.names[j] for j in used if len(table.about[j]) == 1}
    stems = {j: re.sub(r"\d+", "0", names[j]) for j in names if re.fullmatch(r"\S*\d\S*", names[j])}
    codes = {stems[j] for j in stems if not cells.tenor_in(names[j])}
    coded = {j: None for j in stems if stems[j] in codes}
    return coded | dict(zip(bare, times.tolist(), strict=True))


def named(table: Table, series: list[Series], column: Any) -> list[Series]:
    """The series that the ``column`` argument calls: by name, by tenor or by part of a name."""
    if column is None:
        return series
    wanted = plain(str(column))
    years = cells.tenor(wanted)
    part = re.compile(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])")
    timed = [s for s in series if years and np.isclose(s.convention.maturity or 0, years)]
    timed += [s for s in series if years and re.fullmatch(rf"{wanted}\d", plain(s.name))]
    nominal = [s for s in timed if s.convention.kind in NOMINAL]
    exact = [s for s in series if wanted and wanted in map(plain, s.texts)]
    partly = [s for s in series if wanted and any(part.search(plain(text)) for text in s.texts)]
    partly = [s for s in partly if not (years and any(map(cells.is_range, s.texts)))]
    if found := [s for s in exact if s in nominal] or exact or nominal or timed or partly:
        return found
    raise Unsuitable(f"column={column!r} is not in {table.source}. {listed(series)}")


def _quoted(names: list[str], most: int) -> str:
    names = list(dict.fromkeys(n if len(n) < 70 else f"{n[:25]}...{n[-40:]}" for n in names))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def listed(series: list[Series]) -> str:
    """The series as a message offers them."""
    return f"It has {_quoted([s.name for s in series], 16)}."


def likeliest(table: Table, series: list[Series]) -> list[list[Series]]:
    """The columns that may hold the rates, each as its series. A bid and its ask go together."""
    places = columns.likeliest(table, [s.column for s in series])
    found = [[s for s in series if s.column == j] for j in places]
    paired = sorted(str(group[0].convention.side) for group in found) == ["ask", "bid"]
    return [found[0] + found[1]] if paired else found


def mids_first(series: list[Series]) -> list[Series]:
    has_mid = any(s.convention.side == "mid" for s in series)
    return [s for s in series if not (has_mid and s.convention.side in ("bid", "ask"))]


def note_unused(table: Table, every: list[Series], chosen: list[Series], curve: bool) -> None:
    """Name every series that is not used, with the reason. "Left out" also gives a warning."""
    kinds, places = {s.convention.kind for s in chosen}, {s.column for s in chosen}
    unused: dict[str, list[str]] = {}
    for s in sorted(set(every) - set(chosen), key=lambda s: (s.column, s.rows[0])):
        kind = s.convention.kind
        if kind is not None and kind not in kinds:
            reason = f"Passed over {{}}, as another kind: {kind}."
        elif curve and s.convention.maturity is None:
            doubtful = re.search(r"\d|^long|^short", s.name.lower()) and s.column > 0
            reason = ("Left out" if doubtful else "Passed over") + " {}, for want of a maturity."
        else:
            reason = "Passed over {}, as another series is chosen."
        name = s.name if s.column in places else table.names[s.column] or s.name
        unused.setdefault(reason, []).append(name)
    table.notes.extend(reason.format(_quoted(names, 200)) for reason, names in unused.items())
