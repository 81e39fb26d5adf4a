"""Market quotes from a file, as the pairs that ``calibrate`` takes."""

from typing import Any

import numpy as np

from .. import _inputs
from .._inputs import SAME_TIME, Array
from ..engines.pricing import price
from ..market.curves import Curve
from ..models.market import Bachelier, Black
from ..products.instruments import Cap, Floor, Instrument, Swaption
from .conventions import Convention, Reading, check_options, only, reading_of, said
from .quote_terms import Terms, find_terms
from .tables import columns
from .tables.cells import UNITS, plain
from .tables.sheets import read_with
from .tables.table import Table
from .tables.words import INSTRUMENTS, PRICE, SHIFTED, VOLATILITY, any_of
from .units import ASK_UNITS, named_units

_KINDS = {
    "black": any_of(r"black|log[- ]?normal|ln ?vols?"),
    "normal": any_of(r"(?<!log-)(?<!log )norm(?:al)?|bachelier|nvols?|bp ?vols?|absolute"),
}
#: Between these sizes lies the middle quote of any market, as a decimal. No two units overlap.
_USUAL = {"black": (0.03, 3.0), "normal": (0.001, 0.035)}


class Quotes(tuple[tuple[Instrument, float], ...]):
    """(instrument, price) pairs, with the ``reading`` of the file that they came from."""

    reading: Reading

    def __repr__(self) -> str:
        lines = [f"{instrument!r}: {value:.6f}" for instrument, value in self]
        shown = lines if len(lines) < 8 else [*lines[:3], "...", *lines[-3:]]
        return "\n".join([f"{len(lines)} quotes", *shown])


def read_quotes(
    path: Any,
    curve: Curve,
    *,
    kind: str | None = None,
    units: str | None = None,
    instrument: str | None = None,
    frequency: float | None = None,
    shift: float | None = None,
    rows: str | None = None,
    column: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
) -> Quotes:
    r"""The (instrument, price) pairs that :func:`calibrate` takes, from volatilities or prices.

    The file is a matrix of swaptions by expiry and tenor, a matrix of caps by maturity and strike,
    or a list with one quote to a row. Without a strike a quote is at the money on ``curve``. A cap
    that starts today leaves out its first caplet, as the market does. The pairs come sorted by
    instrument, start, end and strike. Their ``reading`` says how the file was understood.

    Parameters
    ----------
    path, units, column, time_unit, sheet
        As in :func:`read_curve`.
    kind
        ``"black"`` or ``"normal"`` volatilities, or ``"price"``.
    instrument
        ``"swaption"`` (a payer), ``"receiver"``, ``"cap"`` or ``"floor"``.
    frequency
        Payments a year. By default 1 for a swaption's fixed leg and 2 for a cap.
    shift
        What shifted Black volatilities add to the rate and the strike, as a decimal.
    rows
        Whether the rows of a swaption matrix are ``"expiry"`` or ``"tenor"``.

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO("expiry,tenor,strike,Black vol\n5Y,3Y,6.2%,20%")
    >>> [(swaption, value)] = read_quotes(file, Curve.flat(0.06), frequency=2)
    >>> swaption.start, swaption.end, round(value, 4)
    (5.0, 8.0, 0.0207)
    """
    choices = {"instrument": (instrument, INSTRUMENTS), "rows": (rows, ("expiry", "tenor"))}
    check_options(units, None, time_unit, kind=(kind, (*_KINDS, "price")), **choices)
    if not isinstance(curve, Curve):
        raise ValueError(f"curve must be a Curve, such as read_curve gives, not {curve!r}.")
    if frequency is not None:
        _inputs.number("frequency", frequency, above=0)
    if shift is not None:
        _inputs.decimal("shift", _inputs.number("shift", shift))

    def read(table: Table) -> Quotes:
        terms, label = find_terms(table, instrument, rows, column, time_unit, kind == "price")
        if empty := np.count_nonzero(np.isnan(terms.value)):
            table.notes.append(f"{empty} empty quote(s) are left out.")
        terms = terms[~np.isnan(terms.value)]
        if not terms.size:
            raise table.error("holds no quotes.")
        for q in terms[terms.value <= 0]:
            raise ValueError(f"{_holds(table, q)}, but a quote is above 0. Leave a gap empty.")
        stated = units or said([label]).units or said([table.title]).units
        found = kind or _kind(table, terms, label, stated)
        if shift is None and found == "black" and SHIFTED.search(f"{table.heading} {label}"):
            raise table.error("speaks of a shift. Pass it as a decimal: shift=0.02.")
        if shift and found != "black":
            raise ValueError(f"shift={shift:g} is for Black volatilities, but kind is {found!r}.")
        if shift:
            table.notes.append(f"Rates and strikes are shifted by {shift:.2%}.")
        _fill_units(table, terms, found, stated)
        _fill_terms(table, terms, curve, frequency)
        return _priced(table, terms, curve, found, shift or 0)

    return read_with(read, path, sheet)


def _holds(table: Table, quote: Terms) -> str:
    return table.holds(quote.row, quote.column)


def _kind(table: Table, terms: Terms, label: str, units: str | None) -> str:
    title = plain(table.title)
    for text in (label, title):
        if PRICE.search(text) and not VOLATILITY.search(f"{label} {text}"):
            return "price"
        if kind := only(_KINDS, text):
            return kind
    divisors = np.nan_to_num(terms.divisor, nan=UNITS.get(units or "", np.nan))
    middle = np.median(terms.value / divisors)
    if VOLATILITY.search(f"{label} {title}") and (middle < 0.02 or middle > 0.07):
        kind = "normal" if middle < 0.02 else "black"
        table.notes.append(f"Volatilities of about {middle:.2%} can only be {kind!r}.")
        return kind
    ask = "Pass kind='black' or kind='normal' for volatilities, or kind='price'."
    raise ValueError(f"The kind of quote is not stated: {_holds(table, terms[0])}. {ask}")


def _fill_units(table: Table, terms: Terms, kind: str, units: str | None) -> None:
    bare, (low, high) = np.isnan(terms.divisor), _USUAL.get(kind, (0, 0.25))
    if units is None and bare.any():
        possible = {"black": ["decimal", "percent"], "normal": [*UNITS], "price": []}[kind]
        middle = np.median(terms.value[bare])
        units = next((name for name in possible if low < middle / UNITS[name] <= high), None)
        if units is None:
            cell = _holds(table, terms[bare][0])
            raise ValueError(f"No units are stated: {cell}. If kind={kind!r} is right: {ASK_UNITS}")
        table.notes.append(f"The units are not stated. No others suit kind={kind!r}.")
    terms.divisor[bare] = UNITS[units or "decimal"]
    terms.value /= terms.divisor
    middle = np.median(terms.value)
    if not low / 2 < middle < 2 * high:
        given = f"kind={kind!r} with units={named_units(terms.divisor)!r}"
        raise table.error(f"would quote about {middle:.3%}, which is not credible for {given}.")
    for q in terms[np.abs(np.log10(terms.value / middle)) > 0.95][:1] if kind != "price" else ():
        _inputs.warn(f"{_holds(table, q)}, which is far from the others. Is it mistyped?")


def _fill_terms(table: Table, terms: Terms, curve: Curve, frequency: float | None) -> None:
    """Put in the market's terms where the file gives none."""
    caps = np.isin(terms.instrument, ("cap", "floor"))
    usual = np.where(np.isnan(terms.frequency), np.where(caps, 2, 1), terms.frequency)
    if frequency is None and 0 < np.isnan(terms.frequency).sum() < terms.size:
        table.notes.append("Assumed the usual frequency= in the rows that give none.")
    terms.frequency = frequency or usual
    for q in terms[(terms.frequency <= 0) | (terms.frequency > 365)]:
        raise ValueError(f"{_holds(table, q)}, with {q.frequency:g} payments a year.")
    spot = caps & (terms.start == 0)
    terms.start[spot] = 1 / terms.frequency[spot]
    for q in terms[(terms.end <= terms.start + SAME_TIME) | (terms.start <= 0)]:
        span = f"an option from {q.start:g} to {q.end:g} years"
        raise ValueError(f"{_holds(table, q)}, for {span}. Check the times, or pass frequency=.")
    forwards = np.array([curve.swap_rate(q.start, q.end, q.frequency) for q in terms])
    _fill_strike_units(table, terms, forwards)
    for name, among in (("a swaption's fixed leg", ~caps), ("a cap or floor", caps)):
        if often := " or ".join(f"{f:g}" for f in np.unique(terms.frequency[among])):
            table.notes.append(f"Payments a year on {name}: {often}.")
    if spot.any():
        table.notes.append("A cap or floor from today leaves out its first period.")
    if np.isnan(terms.strike).any():
        table.notes.append("A quote without a strike is at the money.")
    terms.strike = np.where(np.isnan(terms.strike), forwards, terms.strike / terms.strike_divisor)


def _fill_strike_units(table: Table, terms: Terms, forwards: Array) -> None:
    """Strikes without units are in those that put them near the forward rates."""
    if (bare := np.isnan(terms.strike_divisor) & ~np.isnan(terms.strike)).any():
        name = "percent" if np.abs(terms.strike[bare]).max() >= 0.2 else "decimal"
        terms.strike_divisor[bare] = UNITS[name]
        strikes, level = terms.strike[bare] / UNITS[name], np.median(np.abs(forwards))
        mixed = name == "percent" and np.any((strikes > 0) & (strikes < level / 30))
        if mixed or np.median(np.abs(strikes - forwards[bare])) > 0.04 + level / 2:
            raise table.error(
                "has strikes that neither percent nor decimals put near the curve's rates. Write "
                "them as in 4.5%, and not as distances from the money."
            )
        table.notes.append(f"Strikes are read as {name}, which puts them near the curve's rates.")


def _priced(table: Table, terms: Terms, curve: Curve, kind: str, shift: float) -> Quotes:
    names = np.unique(terms.instrument, return_inverse=True)[1]
    sorts = np.column_stack([names, terms.start, terms.end, terms.strike, terms.frequency])
    keys = np.unique(sorts.round(9), axis=0, return_inverse=True)[1].ravel()
    terms = terms[columns.distinct(table, keys, terms.value, terms.row, terms.column, "instrument")]
    pairs = []
    for q in terms:
        given: Any = {name: float(q[name]) for name in ("start", "end", "strike", "frequency")}
        given |= {"payer": False} if q.instrument == "receiver" else {}
        option, value = {"cap": Cap, "floor": Floor}.get(q.instrument, Swaption)(**given), q.value
        try:
            if kind == "normal":
                value = price(option, Bachelier(curve, sigma=value))
            elif kind == "black":
                value = price(option, Black(curve, sigma=value, shift=shift))
        except ValueError as error:
            hint = "If the volatilities are normal or shifted, pass kind='normal' or shift=."
            raise ValueError(f"{_holds(table, q)}. {error} {hint}") from None
        pairs.append((option, float(value)))
    quotes = Quotes(pairs)
    known = Convention(kind=kind, units=named_units(terms.divisor))
    quotes.reading = reading_of(table, known, terms.start, terms.value)
    return quotes
