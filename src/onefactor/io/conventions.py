"""What the numbers mean, as far as a file says so, and the record of how a file was read."""

import csv
import datetime
import re
import textwrap
from dataclasses import dataclass, fields, replace
from functools import cache
from importlib.resources import files
from typing import Any

from .. import _inputs
from .tables.cells import PER_YEAR, UNITS, plain, tenor
from .tables.dates import one_date
from .tables.table import Table
from .tables.words import DISCOUNT, any_of

#: The kinds that make a curve, in the order of preference. ``None`` is for no kind stated.
NOMINAL = ("zero", "discount", "par", None)


@dataclass(frozen=True, kw_only=True)
class Convention:
    """What is known of a series. ``None`` is for what is not."""

    publisher: str | None = None
    #: "zero", "par" or "discount", or else a name for what makes no curve.
    kind: str | None = None
    units: str | None = None
    compounding: str | float | None = None
    frequency: float | None = None
    maturity: float | None = None
    #: The decimal places that the publisher prints.
    places: int | None = None
    #: The unit of the publisher's maturities, and whether its dates have the month first.
    time_unit: str | None = None
    american: bool | None = None
    #: "bid", "ask" or "mid".
    side: str | None = None
    #: The date that a title or a code gives for the whole table.
    date: Any = None

    @property
    def implied(self) -> str | None:
        """The kind that a caller's compounding or frequency points to."""
        return "zero" if self.compounding is not None else None if self.frequency is None else "par"

    def __or__(self, other: "Convention") -> "Convention":
        """This, with its gaps filled from ``other``."""
        known = {name: value for name, value in vars(self).items() if value is not None}
        return Convention(**{**vars(other), **known})


_UNITS = {
    "percent": re.compile(r"(?<!\d)(?<!\d )%|\b(?:per ?cent\w*|pct|pcpa|prozent|pourcent\w*)\b"),
    "bp": re.compile(r"(?<!\d )\b(?:bps?|bpvol|basis ?points?|basispunkte)\b"),
    "decimal": any_of(r"(?<!\d )(?:decimal(?! place| point| comma| sep)|(?:in|as) decimals)"),
}
_INDEXED = r"linkers?|(?<!overnight )indexed|index[- ]linked"
_AVERAGE = r"(?<!ly )(?<!annual )average (?:yield|interest)s?|(?<=\d.)day average"
#: These come first, as a "zero-coupon forward rate" is no zero rate.
_OTHER_KINDS = {
    "bill rates": any_of(r"bank discount|coupon equivalent|discount basis"),
    "inflation rates": any_of(r"inflation(?![- ](?:ind|link|prot|adj))|break-?evens?|[cr]pi"),
    "real yields": any_of(r"real(?![- ]time)(?:zins\w*)?|réels?|tips|inflation|" + _INDEXED),
    "forward rates": any_of(r"(?<!carried )forwards?(?![- ](?:look|fill))|fwds?"),
    "average yields": any_of(_AVERAGE),
    "spreads or changes": any_of(r"spreads?|changes?|chg|diff"),
    "volatilities": any_of(r"vols?|volatilit\w+|swaptions?"),
}
_KINDS = {
    "zero": any_of(r"(?:zeros?|zc|spot|nullkupon\w*|zéro)(?![- ](?:coupon )?discount factor)"),
    "par": any_of(r"par|swaps?|cmt|constant maturity|benchmark bonds?"),
    "discount": DISCOUNT,
}
_SIDES = {"bid": any_of(r"bid"), "ask": any_of(r"ask(?:ed)?|offer"), "mid": any_of(r"mid")}
_AS_OF = re.compile(r"(?:as of|as at|(?:valuation|curve|reference) date)\W+(\S+(?: \w+,? \d{4})?)")
_PAID = r"(?<!semi[- ])(?:{0})[- ](?:comp|coupon|fixed)\w*|(?:compound\w*|coupons?|paid)\W+(?:{0})"
_COMPOUNDING = {
    "continuous": any_of(r"continuous(?:ly)?|cont|cc|stetig\w*"),
    "simple": any_of(r"simple"),
    1: any_of(_PAID.format("annual(?:ly)?")),
    2: any_of(r"semi[- ]?annual(?:ly)?"),
    4: any_of(_PAID.format("quarter(?:ly)?")),
    12: any_of(_PAID.format("month(?:ly)?")),
}


def only(patterns: dict[Any, re.Pattern[str]], text: str) -> Any:
    """The name of the one pattern that the text has. Text that has two says nothing."""
    found = [name for name, pattern in patterns.items() if pattern.search(text)]
    return found[0] if len(found) == 1 else None


def said(texts: list[str], title: bool = False) -> Convention:
    """What a series' labels say, or the lines of a ``title``."""
    lines = [plain(text) for text in texts]
    text = " ; ".join(lines)
    compounding = only(_COMPOUNDING, text)
    if compounding is None and not title and re.search(r"[(,] ?annual\b", text):
        compounding = 1
    return Convention(
        kind=_kind(lines, title),
        units=only(_UNITS, text),
        compounding=compounding,
        frequency=None if isinstance(compounding, str) else compounding,
        side=None if title else only(_SIDES, text),
        date=_as_of(text) if title else None,
    )


def _kind(lines: list[str], title: bool) -> str | None:
    """A heading counts before prose, in which a word may stand for other reasons."""
    text = " ; ".join(lines)
    prose = re.compile(r"\W*(?:notes?|sources?)\b|(?:\S+ ){16}")
    headings = " ; ".join(line for line in lines if not prose.match(line))
    others = [name for name, pattern in _OTHER_KINDS.items() if pattern.search(text)]
    others = [name for name in others if not (title and name == "spreads or changes")]
    for name in others:
        if _OTHER_KINDS[name].search(headings) and not (title and name.startswith(("bill", "vol"))):
            return name
    if any(pattern.search(text) for pattern in _KINDS.values()):
        return only(_KINDS, text)
    return others[0] if others else None


def _as_of(text: str) -> Any:
    found = _AS_OF.search(text)
    try:
        return found and one_date("", found[1].strip(".,;)"), None)
    except ValueError:  # It is no date, or its day and month might be swapped.
        return None


@cache
def _publishers(known_by: str) -> list[tuple[re.Pattern[str], Convention]]:
    """The rows of publishers.csv. The first that fits counts."""
    found = []
    text = files(__package__).joinpath("publishers.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(text.splitlines()):
        if row.pop("known_by") == known_by:
            pattern, _ = row.pop("pattern"), row.pop("source")
            facts: Any = {name: int(v) if v.isdigit() else v for name, v in row.items() if v}
            pattern = rf"(?<!\w)(?:{pattern})(?!\w)" if known_by == "code" else pattern
            found.append((re.compile(pattern), Convention(**facts)))
    return found


def from_code(texts: list[str]) -> Convention:
    """What a publisher's code among the texts stands for, with any maturity or date in it."""
    parts = {"years": 1, "months": 12, "tenths": 10, "hundredths": 100}
    for text in map(str.lower, texts):
        for pattern, convention in _publishers("code"):
            if found := pattern.search(text):
                held = found.groupdict()
                years = sum(int(held.get(name) or 0) / count for name, count in parts.items())
                day = _as_of("as of " + "-".join(held.get("date", "").split("_")[::-1]))
                return replace(convention, maturity=years or None, date=day)
    return Convention()


def from_layout(table: Table, columns: list[int]) -> Convention:
    """For publishers that print no codes: what the title or the tenors of columns give away."""
    tenors = {plain(table.names[j]): tenor(table.names[j]) or 0 for j in columns}
    texts = {
        "title": plain(" ; ".join([table.title, *table.names])),
        "tenors": " ".join(sorted(filter(tenors.get, tenors), key=tenors.__getitem__)),
    }
    found = (c for by, text in texts.items() for p, c in _publishers(by) if p.search(text))
    return next(found, Convention())


def check_options(units: Any, dayfirst: Any = None, time_unit: Any = None, **more: Any) -> None:
    """Check those that are not None. Each of ``more`` is a value and its options."""
    choices = {"units": (units, UNITS), "time_unit": (time_unit, PER_YEAR)} | more
    for name, (value, options) in choices.items():
        if value is not None:
            _inputs.choice(name, value, options)
    if dayfirst is not None:
        _inputs.flag("dayfirst", dayfirst)


@dataclass(frozen=True, kw_only=True, repr=False)
class Reading:
    """How a file was understood. ``times`` and ``values`` are its points, in years and decimals."""

    source: str
    publisher: str | None = None
    date: datetime.date | None = None
    kind: str | None = None
    units: str
    compounding: str | float | None = None
    frequency: float | None = None
    notes: tuple[str, ...] = ()
    times: tuple[float, ...] = ()
    values: tuple[float, ...] = ()

    def __repr__(self) -> str:
        facts = [(f.name, getattr(self, f.name)) for f in fields(self)[:-3]]
        rows = [(n, f"{v:g}" if isinstance(v, float) else v) for n, v in facts if v is not None]
        rows += [("note", note) for note in self.notes]
        lines = (f"{name:<12}{value}" for name, value in rows)
        return "\n".join(textwrap.fill(line, 80, subsequent_indent=" " * 12) for line in lines)


def reading_of(table: Table, known: Convention, times: Any = (), values: Any = ()) -> Reading:
    facts = {f.name: getattr(known, f.name) for f in fields(Reading) if hasattr(known, f.name)}
    facts |= {"times": tuple(map(float, times)), "values": tuple(map(float, values))}
    return Reading(source=table.source, notes=tuple(dict.fromkeys(table.notes)), **facts)
