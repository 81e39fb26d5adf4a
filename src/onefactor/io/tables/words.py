"""The words that headings use. Patterns are for text that has been through ``cells.plain``."""

import re


def any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])(?:{words})(?![^\W\d])")


DATE = any_of(
    r"dates?|datum|fecha|data|day|time period|period|as ?of|timestamp|datetime|基準日|日付|日期"
)
MATURITY = any_of(
    r"maturit(?:y|ies|é)|mat|tenors?|terms?|ttm|t|tau|time|(?:rest)?laufzeit|[ée]ch[ée]ance|plazo"
    r"|horizon|pillar|expiry|years?|yrs?|months?|weeks?|days|jahre|monate|yearfrac\w*"
)
#: Heads a column of dates that lie ahead.
END = any_of(
    r"maturit\w+|mat|expiry|(?<!month )(?<!period )end(?! of)|pillar|pay(?:ment)?|tenor|term|node"
)
DISCOUNT = any_of(r"discount(?! rate| curve)s?|dfs?|discountfactors?|diskontfaktor\w*")
#: Heads a column that says which row this is, rather than what it is worth.
KEY = any_of(rf"{DATE.pattern}|{MATURITY.pattern}|expir\w+|start|end|option")
RATE = any_of(
    r"rates?|yields?|ytm|zero|spot|par|swap|discount|df|value|zins\w*|rendite|taux|tasa|tasso|mid"
)
TRADED = any_of(r"bonds?|bid|ask|offer")
VOLATILITY = any_of(r"\w*vols?|volatilit\w+|sigma|iv")
PRICE = any_of(r"prices?|premi(?:ums?|a)|pv|npv|of notional")
QUOTE = any_of(rf"{VOLATILITY.pattern}|{PRICE.pattern}|quotes?|strikes?")
#: Heads a column of numbers that are plainly neither rates nor quotes.
INCIDENTAL = any_of(
    r"id|no|nr|rows?|count|volume|size|amount|notional|weights?|percentile|target|decimals|mult"
    r"|notes?|comments?|remarks?|sofr index|intra day|day average|deviation|footnote|coordinate"
    r"|^(?:index|coupon|(?:bid |ask )?price)$"
)
#: Heads a column of words that say nothing of which series a row is in.
ASIDE = any_of(r"notes?|comments?|remarks?|flags?|status|format|freq\w*")
#: Heads a column in which each word has a curve of its own.
MARKET = any_of(r"currenc\w+|ccy|curr?|countr\w+|curve(?! type)|market|region|area|location|issuer")
CURRENCY = any_of(r"usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|cny|hkd|inr|krw|brl|mxn|zar|pln")
#: Heads a column that sorts the rows of a long table into series.
SERIES = re.compile(
    r"(?:series )?(?:key|id|code|name)|series|ticker|symbol|variable|(?:rate |curve )?type"
    rf"|instrument|kind|units?|data type fm|compounding|.*{MARKET.pattern}(?: name| code| id)?"
)
#: Heads a column of numbers that are labels.
CODE = any_of(r"(?<!footnote )(?:id|code|scenario|curve (?:no|nr|number))$")
#: Begins a row above the data that describes the columns.
ANNOTATION = re.compile(
    r"(?:units?|einheit|dimension|unit multiplier|multiplier|decimals|dezimalstellen|stand vom"
    r"|last update|currency|years|months|bbk \w+.*|title|description|frequency|type|source"
    r"|publication date|coupon freq|llp|convergence|ufr|alpha|cra|va)\W*"
)
#: Marks a row that sums up or comments, and so may be passed over although it holds numbers.
REMARK = any_of(
    r"(?:sub)?totals?|sum|summe|gesamt|average|avg|mean|median|mittelwert|min(?:imum)?|max(?:imum)?"
    r"|std|stdev|count|rows|records|page|sources?|quelle|notes?|bemerkung|comment|copyright|©"
    r"|generated|exported|downloaded|retrieved|updated|printed"
)

INSTRUMENTS = {
    "swaption": any_of(r"(?<!receiver )swaptions?|payers?|pay"),
    "receiver": any_of(r"receivers?|rec(?:eive)?"),
    "cap": any_of(r"caps?"),
    "floor": any_of(r"floors?"),
}
#: What a column in a table of quotes may be, by its name. The first that fits counts.
ROLES = {
    "quote": any_of(rf"{VOLATILITY.pattern}|{PRICE.pattern}|quotes?|black|normal"),
    "strike": any_of(r"strikes?|stk|k|moneyness|offset|cap rate"),
    "rate": any_of(r"rates?|yields?|forwards?|fwd|zero|discount|df|annuity"),
    "frequency": any_of(r"freq(?:uency)?|(?:payment|reset|caplet) period|accrual"),
    "type": any_of(r"type|kind|instrument|product|units?|side"),
    "expiry": any_of(r"expir\w+|exp|start|option|exercise"),
    "tenor": any_of(r"tenors?|terms?|length|swap|underlying|tail"),
    "end": any_of(r"end"),
    "maturity": MATURITY,
}
AT_THE_MONEY = any_of(r"atmf?|at[- ]the[- ]money")
SHIFTED = any_of(r"(?<!not )shift(?:ed)?|displace\w+|sln")
