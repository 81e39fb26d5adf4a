"""What each quote is for, from a list with one to a row or from a matrix."""

import re
from typing import Any

import numpy as np

from .._inputs import Array
from . import _pandas as pd
from .conventions import only, said
from .tables import cells, columns, words
from .tables.cells import UNITS, plain
from .tables.table import Table, Unsuitable
from .tables.words import INSTRUMENTS, ROLES

MAX_QUOTES = 10_000
#: A record for each quote. A cap from today starts at 0, and NaN is for what is not given.
Terms = Any


def find_terms(
    table: Table, instrument: Any, rows: Any, column: Any, unit: Any, prices: bool
) -> tuple[Terms, str]:
    """The terms, and the text that heads the quotes."""
    roles = {j: _role(table, j) for j in range(len(table.names)) if table.kind(j) != "blank"}
    across = [j for j in roles if roles[j] == "across" and column is None]
    if (count := len(table.rows) * max(len(across), 1)) > MAX_QUOTES:
        raise table.error(f"has {count:,} quotes, past the limit of {MAX_QUOTES:,}.")
    for j in roles:
        if words.SHIFTED.fullmatch(plain(table.names[j])) and table.variety(j) > 1:
            raise table.error("has several shifts. Read the rows of each separately.")
    if found := re.search(r"(per |a |/ ?)day\b|daily (bp|vol)|straddle pr\w+", table.heading):
        raise table.error(f"says {found[0]!r}. Give vols per year, or the price of one option.")
    # Volatilities of "caps and floors" are the same for both.
    named = only(INSTRUMENTS, re.sub(r"caps?\W+(and )?floors?|caplets?", "cap", table.heading))
    listed = "quote" in roles.values() or {"expiry", "tenor"} <= set(roles.values())
    if across[1:] or (across and not listed):
        return _matrix(table, roles, across, instrument or named, rows, unit)
    return _list(table, roles, _quotes(table, roles, column, prices), instrument or named, unit)


def _role(table: Table, column: int) -> str:
    """What a column is. Those of a matrix's body are "across"."""
    name, kind = plain(table.names[column]), table.kind(column)
    role = next((role for role, pattern in ROLES.items() if pattern.search(name)), "other")
    if cells.kind(name) in ("tenor", "number") or re.match(r"atmf?\W*($|\d)", name):
        return "across"
    if re.match(r"(period|tau)\b", name) and re.search("maturit|expir", table.heading):
        return "frequency" if kind == "number" or "maturit" in table.heading else "tenor"
    if kind == "date" and role == "other" and table.variety(column) > 1:
        raise Unsuitable(f"{table.source} holds several dates. Keep the quotes of one.")
    vague = role in ("quote", "rate", "strike", "type", "other")
    return "maturity" if kind == "tenor" and vague else role


def _records(table: Table, rows: Any, places: Any, **given: Any) -> Terms:
    values, divisors = columns.numbers(table, rows, places)
    fields = {"row": rows, "column": places, "value": values, "divisor": divisors}
    fields |= dict.fromkeys(("strike", "strike_divisor", "frequency"), np.nan) | given
    if re.search(r"(cap|floor)lets?", table.heading) and not np.all(fields["start"]):
        raise table.error("speaks of caplets. Give each a row, with its 'start' and 'end'.")
    return pd.DataFrame(fields).to_records(index=False)


def _refuse_offsets(table: Table, strikes: list[str]) -> None:
    for text in strikes:
        if re.search(r"^\+|atmf? ?[-+] ?\d|offset|moneyness|spread|relative|bps?\b", plain(text)):
            raise table.error(f"has {text!r}. Give strikes as rates, not distances from the money.")


def _matrix(
    table: Table, roles: dict[int, str], across: list[int], instrument: Any, rows: Any, unit: Any
) -> tuple[Terms, str]:
    """Swaptions by expiry and tenor, or caps by maturity and strike."""
    key, heads = _side(table, roles), [table.names[j] for j in across]
    corner = plain(table.names[key])
    tenors = any(cells.kind(head) == "tenor" for head in heads)
    strikes = "strike" in corner or any(re.search(r"%|atm|bp", head.lower()) for head in heads)
    if not (tenors or strikes or instrument or rows or ROLES["expiry"].search(corner)):
        raise table.error("may be headed by swap tenors or cap strikes. Pass instrument=.")
    instrument = instrument or ("cap" if strikes else "swaption")
    caps = instrument in ("cap", "floor")
    if tenors if caps else strikes:
        raise table.error(
            f"is no matrix for instrument={instrument!r}. Swaptions go by expiry and tenor, and "
            "caps by maturity and strike. Otherwise list one quote to a row."
        )
    down = columns.times(table, key, unit)
    i, k = np.indices((down.size, len(across))).reshape(2, -1)
    if caps:
        _refuse_offsets(table, [corner, *heads])
        sizes, divisors = np.transpose([cells.number(head) or (np.nan, np.nan) for head in heads])
        given = {"start": 0.0, "end": down[i], "strike": sizes[k], "strike_divisor": divisors[k]}
    else:
        along = columns.years(table, heads, "", unit)
        rows = rows or _rows_are(table, corner, down, along)
        table.notes.append(f"Each row is one {rows}.")
        given = {"start": down[i] if rows == "expiry" else along[k], "end": down[i] + along[k]}
    label = plain(" ; ".join(table.labels[j] for j in (key, *across)))
    terms = _records(table, i, np.array(across)[k], instrument=instrument, **given)
    return terms, re.sub(r"strikes?\W*(in )?(%|percent)", "", label)


def _side(table: Table, roles: dict[int, str]) -> int:
    """The column that names the rows of a matrix."""
    rest = [j for j, role in roles.items() if role != "across"]
    timed = [j for j in rest if roles[j] in ("expiry", "tenor", "end", "maturity")]
    found = table.of_kind("tenor", rest) or timed or table.of_kind("number", rest)
    if len(found) != 1:
        raise table.error(f"needs one column of expiries or maturities. It has {table.names[:16]}.")
    for j in set(rest) - set(found):
        if re.search(r"\d", table.names[j]) and table.kind(j) == "number":
            raise table.error(f"has the column {table.name(j)}, which names no tenor or strike.")
        table.notes.append(f"Passed over {table.name(j)}, which names no tenor or strike.")
    return found[0]


def _rows_are(table: Table, corner: str, down: Array, along: Array) -> str:
    # Options expire within the year, but swaps last longer. A corner may name either side.
    if (down.min() < 1) != (along.min() < 1):
        return "expiry" if down.min() < 1 else "tenor"
    expiry, tenor = ROLES["expiry"].search(corner), ROLES["tenor"].search(corner)
    if not expiry:
        raise table.error("does not say what its rows are. Pass rows='expiry' or rows='tenor'.")
    return "tenor" if tenor and tenor.start() < expiry.start() else "expiry"


def _quotes(table: Table, roles: dict[int, str], column: Any, prices: bool) -> list[int]:
    """The column of a list's quotes, or those of their bids and asks."""
    names = {j: plain(table.names[j]) for j in roles}
    found = [j for j in table.of_kind("number", roles) if roles[j] == "quote"]
    if any(words.PRICE.search(names[j]) for j in found):
        found = [j for j in found if bool(words.PRICE.search(names[j])) == prices] or found
    # If the column named for the quotes is empty, no other may stand in for it.
    if not any(words.VOLATILITY.fullmatch(plain(name).split(" ")[-1]) for name in table.names):
        found = found or [j for j in table.of_kind("number", roles) if roles[j] == "other"]
    found = columns.likeliest(table, found) or [j for j in roles if roles[j] == "quote"][:1]
    if column is not None:
        found = [j for j in roles if names[j] == plain(str(column))]
    if not found:
        what = "of volatilities or prices" if column is None else f"named {column!r}"
        hint = f"Of {table.names[:16]} name one with column=, or for rates use read_curve."
        raise Unsuitable(f"{table.source} has no column {what}. {hint}")
    if found[1:] and sorted(str(said([names[j]]).side) for j in found) != ["ask", "bid"]:
        raise table.error(f"has quotes in {[table.names[j] for j in found]}. Choose with column=.")
    return found


def _list(
    table: Table, roles: dict[int, str], quotes: list[int], instrument: Any, unit: Any
) -> tuple[Terms, str]:
    place: dict[str, int] = {}
    for j in (j for j in roles if j not in quotes):
        if roles[j] in ("expiry", "tenor", "end", "maturity", "strike", "frequency"):
            if place.setdefault(roles[j], j) != j:
                raise table.error(f"gives the {roles[j]} again in {table.name(j)}. Keep one.")
        elif table.kind(j) == "number":
            table.notes.append(f"Passed over {table.name(j)}, as {table.name(quotes[0])} is used.")
    names = _row_instruments(table, roles)
    given = _strikes(table, place.pop("strike"), names) if "strike" in place else {}
    if "frequency" in place:
        given["frequency"] = _frequencies(table, place.pop("frequency"))
    given["start"], given["end"], usual = _periods(table, place, names or [instrument], unit)
    if usual == "cap" and instrument in ("swaption", "receiver"):
        raise table.error("needs the columns 'expiry' and 'tenor' for swaptions.")
    if not (names or instrument):
        if usual is None:
            raise table.error("does not say what it quotes. Pass instrument=.")
        table.notes.append(f"By its columns this is a list of {usual}s.")
    instrument = names or instrument or usual
    terms = _records(table, table.every, quotes[0], instrument=instrument, **given)
    if quotes[1:]:
        terms.value = (terms.value + columns.numbers(table, table.every, quotes[1])[0]) / 2
        table.notes.append("Each quote is the mid of its bid and ask.")
    return terms, plain(" ; ".join([table.labels[quotes[0]], *_tags(table, roles)]))


def _strikes(table: Table, column: int, names: list[str]) -> dict[str, Array]:
    texts = table.cells[:, column]
    _refuse_offsets(table, [table.labels[column], *texts])
    given = np.array([not words.AT_THE_MONEY.fullmatch(plain(text)) for text in texts])
    strikes, divisors = np.full((2, given.size), np.nan)
    strikes[given], divisors[given] = columns.numbers(table, table.every[given], column)
    # An empty strike means at the money only if no quote of that instrument has one.
    groups = np.array(names or [""] * given.size)
    empty = np.isnan(strikes)
    for i in np.flatnonzero(given & empty & np.isin(groups, groups[~empty])):
        raise ValueError(f"{table.holds(i, column)}. Give the strike, or write ATM.")
    divisors[np.isnan(divisors)] = UNITS.get(said([table.labels[column]]).units or "", np.nan)
    return {"strike": strikes, "strike_divisor": divisors}


def _frequencies(table: Table, column: int) -> Array:
    """Payments a year, from that number or from the time between them, as in 3M or 0.25."""
    label = plain(table.labels[column])
    counted = re.search(r"(per|a|/) ?(year|yr)", label)
    if table.kind(column) == "tenor" or (cells.time_unit(label) and not counted):
        sizes = columns.times(table, column, None)
    else:
        sizes = columns.numbers(table, table.every, column)[0]
        if counted or not np.any(sizes < 1):
            return sizes
        table.notes.append(f"Column {table.name(column)} is the time between payments, in years.")
    return 1 / np.where(sizes == 0, np.inf, sizes)


def _tags(table: Table, roles: dict[int, str]) -> list[str]:
    """What columns of words say of the quotes, such as "Black" in every row."""
    tags = []
    for j in (j for j in table.of_kind("text", roles) if roles[j] in ("quote", "type", "other")):
        found = sorted(set(map(plain, table.cells[:, j])))
        if any(ROLES["quote"].search(text) or said([text]).units for text in found):
            if len(found) > 1 and roles[j] != "other":
                raise table.error(f"mixes {', '.join(found[:5])}. Read each kind separately.")
            tags += found
    return tags


def _periods(table: Table, place: dict[str, int], names: list[Any], unit: Any) -> tuple[Any, ...]:
    """Each quote's start and end, and the instrument that such columns usually describe."""
    if len(place) == 1:
        [column] = place.values()
        pairs = [cells.pair(text) for text in table.cells[:, column]]
        if all(pairs) and None in map(cells.tenor, table.cells[:, column]):
            starts, tenors = np.array(pairs).T
            return starts, starts + tenors, "swaption"
        return 0.0, columns.times(table, column, unit), "cap"
    first = place.get("expiry", place.get("maturity"))
    if len(place) != 2 or first is None:
        raise table.error(f"needs 'expiry' and 'tenor', or 'maturity', among {table.names[:16]}.")
    [(role, second)] = [(role, j) for role, j in place.items() if j != first]
    if role == "maturity" and "start" not in plain(table.names[first]):
        raise table.error(f"has both an expiry and {table.name(second)}. Call it 'end' or 'tenor'.")
    caps = np.array([name in ("cap", "floor") for name in names])
    if role == "tenor" and "maturity" in place and caps.any():  # It is the tenor of the rate.
        raise table.error("gives caps both a maturity and a tenor. Call the tenor 'frequency'.")
    # In a list of both, a cap's expiry may be left empty.
    given = ~(caps & [cells.empty(cell) for cell in table.cells[:, first]])
    starts, ends = np.zeros(given.size), columns.times(table, second, unit)
    starts[given] = columns.times(table, first, unit, given)
    if role != "tenor":
        return starts, ends, None
    return starts, starts + ends, "swaption" if "expiry" in place and starts.all() else None


def _row_instruments(table: Table, roles: dict[int, str]) -> list[str]:
    """Each row's instrument, if a column names them."""
    names: list[str] = []
    for j in table.of_kind("text", roles):
        found = [only(INSTRUMENTS, plain(cell)) for cell in table.cells[:, j]]
        if names:  # A second column may say which swaptions are receivers.
            pairs = zip(names, found, strict=True)
            names = [new if old == "swaption" and new else old for old, new in pairs]
        elif all(found):
            names = found
        elif any(found) and roles[j] == "type":
            raise ValueError(f"{table.holds(found.index(None), j)}, not one of {[*INSTRUMENTS]}.")
    return names
