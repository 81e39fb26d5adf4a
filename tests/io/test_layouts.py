"""Shapes of file that invite a wrong guess. The figures are made up."""

import datetime
import math
import re
import warnings
from io import StringIO

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import onefactor as of

pytestmark = pytest.mark.filterwarnings("ignore:.*does not say")


def read(text, **options):
    return of.read_curve(StringIO(text), **options)


def points(curve):
    """Percent by years."""
    pairs = zip(curve.reading.times, curve.reading.values, strict=True)
    return {round(t, 9): round(100 * value, 9) for t, value in pairs}


LEGEND = """\
"NAME"
"Benchmark and Average Yields"

"id","label","description"
"X.5YTO10Y","5 to 10 year","Bonds - Average yield"
"X.A7","2 year","Benchmark bond yields"
"X.B3","10 year","Benchmark bond yields"
"X.C1","Long-term","Real return bond"

"date","X.5YTO10Y","X.A7","X.B3","X.C1"
"2024-01-02","9","3","4","1"
"""
LABELLED = """\
T1 GOVERNMENT BONDS
Title,State 2 year bond,State 10 year bond,State Indexed Bond
Description,"Yields, 2 years maturity","Yields, 10 years maturity","Indexed, 10 years maturity"
Units,Per cent per annum,Per cent per annum,Per cent per annum

Publication date,03-Jan-2024,03-Jan-2024,03-Jan-2024
Series ID,ABC200D,ABC1000D,ABCID
28-Dec-2023,,4.2
29-Dec-2023,,4.1
02-Jan-2024,3,4,1
"""
#: Each holds 3% at two years and 4% at ten, on 2 January 2024, and something else to be named.
SHAPES = {
    "a legend": (LEGEND, "X.5YTO10Y"),
    "a legend below": ("date,A,B,C\n2024-01-02,3,4,1\nA: 2 years\nB: 10 years\nC: real 5Y", "'C'"),
    "rows of labels": (LABELLED, "real yields"),
    "a range": ("date,2 year,5 to 10 year,10 year\n2024-01-02,3,9,4", "5 to 10 year"),
    "a short range": ("date,2Y,3-5Y,10Y\n2024-01-02,3,9,4", "3-5Y"),
    "an open range": ("date,2Y,10Y,over 15 years\n2024-01-02,3,4,9", "over 15"),
    "codes": ("date,US2Y,ABCD25D,XY050YR,C0A13Y,US10Y\n2024-01-02,3,9,9,9,4", "ABCD25D"),
    "merged cells": (",Nominal,,Real,\nDate,2Y,10Y,2Y,10Y\n2024-01-02,3,4,1,1", "real yields"),
    "units apart": (",Months,,Years\nDate,24,36,10\n2024-01-02,3,,4\n2024-01-01,3,3,4", "1 of"),
    "a row of months": ("Months,24,120\nDate,A1,A2\n2024-01-02,3,4", "kind"),
    "a row of tenors": ("Date,A1,A2\nMaturity,2Y,10Y\nScale,1,1\n2024-01-02,3,4", "row 3"),
    "a total": ("As of 2024-01-02\nid,years,rate\na,2,3\nb,10,4\nTotal,12,7", "row 5"),
    "a linker": (
        "As of 2024-01-02\nBond,Term,Yield\nGilt,2,3\nIndex-linked gilt,7,1\nGilt,10,4",
        "real yields",
    ),
    "bid and ask": ("Date,2Y,,10Y,\n,Bid,Ask,Bid,Ask\n2024-01-02,2.9,3.1,3.8,4.2", "mid"),
    "a row to a side": (
        "date,tenor,side,rate\n"
        + "".join(f"2024-01-02,{r}\n" for r in ("2Y,bid,2", "2Y,ask,4", "10Y,ask,5", "10Y,bid,3")),
        "mid",
    ),
    "a row to a value": (
        "Date;D0;Value\n2024-01-02;2J;3\n2024-01-02;10J;4\n2024-01-02;POLICY;9",
        "POLICY",
    ),
    "named rows": (
        "date,what,value\n2024-01-02,2-year yield,3\n2024-01-02,10-year yield,4\n"
        "2024-01-02,10-year inflation-linked yield,1",
        "real yields",
    ),
    "dates across": ("Name,2024-01-01,2024-01-02\n2-year,9,3\n10-year,9,4\nPolicy,9,9", "Policy"),
    "a dated title": ("As of 2 Jan 2024\ntenor,rate\n2Y,3\n10Y,4\nAverage,3.5", "row 5"),
    "an index's tenor": ("date,index,tenor,rate\n2024-01-02,6M,2Y,3\n2024-01-02,6M,10Y,4", "index"),
    "weekly codes": ("DATE,WGS2YR,WGS10YR,WFII10\n2024-01-02,3,4,1", "WFII10"),
}


@pytest.mark.parametrize("name", SHAPES)
def test_the_curve_is_found_and_the_rest_is_named(name):
    text, rest = SHAPES[name]
    curve = read(text)
    assert points(curve) == {2: 3, 10: 4}
    assert curve.today == datetime.date(2024, 1, 2)
    assert rest in " ".join(curve.reading.notes)
    if "date" in text.lower():
        assert of.read_rates(StringIO(text), "10Y").iloc[-1] == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        ("UK implied inflation spot curve", "inflation"),
        ("UK implied real spot curve", "real"),
        ("Zero-coupon forward rates", "forward"),
        ("Index-linked par yields", "real"),
        ("Average yields of bonds", "average"),
    ],
)
def test_a_title_says_what_is_no_nominal_curve(title, kind):
    for table in ("years:,2,10\n2024-01-02,3,4", "tenor,rate\n2Y,3\n10Y,4", "tenor,spot\n2Y,3"):
        if "spot" not in table or kind in ("real", "inflation"):
            with pytest.raises(ValueError, match=f"holds {kind}"):
                read(f"{title}\n{table}")
    assert points(read(f"{title}\ntenor,rate\n2Y,3", kind="zero")) == {2: 3}


@pytest.mark.parametrize(
    "title",
    ["Overnight indexed swaps", "Monthly average yields", "Zero rates\nNote: forwards are below"],
)
def test_titles_that_only_sound_so(title):
    assert points(read(f"{title}\ntenor,rate\n2Y,3\n10Y,4")) == {2: 3, 10: 4}


def test_dates_beside_tenors_are_maturities():
    text = "Tenor,Date,year fraction,Discount\n0D,2-Jan-24,0,1\nSW,11-Jan-24,0.025,0.999\n"
    curve = read(text + "2Y,5-Jan-26,2.008,0.93\n30Y,5-Jan-54,30.008,0.4")
    assert curve.discount([0.025, 2.008, 30.008]) == pytest.approx([0.999, 0.93, 0.4])
    assert curve.today == datetime.date(2024, 1, 2)


@pytest.mark.parametrize(
    ("text", "today"),
    [
        ("date,zero_rate,discount_factor\n2025-01-02,9,0.97\n2054-01-02,9,0.4", "2024-01-02"),
        ("maturity,DF\n2-Jan-25,0.97\n2-Jan-54,0.4", datetime.date(2024, 1, 2)),
        ("tenor,end date,DF\n1Y,2025-01-02,0.97\n30Y,2054-01-02,0.4", "2024-01-02"),
        ("date,DF\n2024-01-02,1\n2025-01-02,0.97\n2054-01-02,0.4", None),
        ("as of,date,DF\n2024-01-02,2025-01-02,0.97\n2024-01-02,2054-01-02,0.4", None),
        (
            "date,maturity,DF\n2023-12-29,2025-01-02,0.9\n"
            "2024-01-02,2025-01-02,0.97\n2024-01-02,2054-01-02,0.4",
            None,
        ),
    ],
)
def test_maturities_as_dates(text, today):
    curve = read(text, today=today)
    assert curve.today == datetime.date(2024, 1, 2)
    assert curve.discount([366 / 365, 10958 / 365]) == pytest.approx([0.97, 0.4], rel=1e-13)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("tenor,years,rate\n2Y,2,3\n10Y,12,4", {}, "disagree.*row 3"),
        ("tenor,days,rate\n2Y,730,3\n10Y,1825,4", {}, "disagree.*row 3"),
        ("tenor,date,rate\n1Y,2025-01-02,3\n2Y,2026-01-02,3\n9Y,2029-01-02,4", {}, "disagree"),
        ("tenor,date,rate\n1Y,2024-01-02,3\n2Y,2024-01-03,3\n9Y,2024-01-03,4", {}, "only 2 rate"),
        ("date,1Y,2Y,3Y,5Y\n2024-01-02,3,3,3,3\n2024-01-03,3,,,", {}, "only 1 rate.*date="),
        ("date,zero rate\n2025-01-02,3\n2026-01-02,4", {}, "today="),
        ("date,zero rate\n2025-01-02,3\n2026-01-02,4", {"today": "2025-06-01"}, "before today"),
        ("date,2Y,5Y\n2024-01-02,3,4", {"today": "2024-01-03"}, "no rates for"),
        ("date,AB25YR,AB50YR,AB100YR\n2024-01-02,3,4,5", {}, "holds no curve"),
        ("bid,ask\n3.1,3.2\n4.1,4.2", {}, "holds no curve"),
        ("tenor,rate\nSOFR,5.3\n1Y,3\n2Y,4", {}, "row 2.*no length of time"),
        ("years,Spain,Italy\n2,3,5\n10,4,6", {}, "Spain.*Italy.*column="),
        (",Spain,,Italy,\ndate,2Y,5Y,2Y,5Y\n2024-01-02,3,4,5,6", {}, "column="),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_maturity_dates_are_no_history():
    with pytest.raises(ValueError, match="today="):
        of.read_rates(StringIO("date,rate\n2090-01-02,3\n2090-01-09,3\n2099-01-02,4"))


def test_a_column_for_each_country(workbook):
    rows = [
        [None, "Main menu", "Euro", "Norway"],
        [None, None, *(f"{c}_31_12_2023_SWP_LLP_20_EXT_40_UFR_3.45" for c in ("EUR", "NO"))],
        [None, "LLP", 20, 10],
        [None, "alpha", 0.11, 0.12],
        *([None, years, 0.001, 0.002] for years in (1, 2, 150)),
    ]
    path = workbook(RFR_spot_no_VA=rows, RFR_spot_with_VA=rows)
    with pytest.raises(ValueError, match="sheet="):
        of.read_curve(path, column="Euro")
    with pytest.raises(ValueError, match=r"Euro.*Norway.*column="):
        of.read_curve(path, sheet="RFR_spot_no_VA")
    with warnings.catch_warnings(action="error"):
        curve = of.read_curve(path, sheet="RFR_spot_no_VA", column="Norway")
    assert curve.discount([1, 150]) == pytest.approx([1 / 1.002, 1.002**-150])
    assert curve.today == datetime.date(2023, 12, 31)
    grouped = ",Spain,,Italy,\ndate,2Y,10Y,2Y,10Y\n2024-01-02,5,6,3,4"
    assert points(read(grouped, column="Italy")) == {2: 3, 10: 4}


def test_the_sheet_that_plainly_fits(workbook):
    def sheet(title, *rates):
        return [[title], ["years:", 1, 2, 10][: len(rates) + 1], ["2024-01-02", *rates]]

    spot, forward = sheet("Spot curve", 2, 3, 4), sheet("Forward curve", 5, 5, 5)
    curve = of.read_curve(workbook(A=forward, B=sheet("Spot, short end", 2, 3), C=spot))
    assert points(curve) == {1: 2, 2: 3, 10: 4}
    assert "'A', 'B'" in curve.reading.notes[0]
    for other in (sheet("Spot curve", 2, 3.1), sheet("Spot curve", 2, 3, "4.x")):
        with pytest.raises(ValueError, match=r"\['B', 'C'\].*sheet="):
            of.read_curve(workbook(A=forward, B=spot, C=other))
    with pytest.raises(ValueError, match=r"forward rates.*inflation rates"):
        of.read_curve(workbook(A=forward, B=sheet("Inflation curve", 2, 3, 4)))


def test_discount_factors_whatever_the_row_of_units_says():
    text = "Title,Zero-coupon discount factor - 1 yrs,Zero-coupon discount factor - 2 yrs\n"
    curve = read(text + "Units,Per cent,Per cent\nSeries ID,AB100D,AB200D\n2024-01-02,0.97,0.93")
    assert curve.discount([1, 2]) == pytest.approx([0.97, 0.93])


@pytest.mark.parametrize("date", ["R6.1.2", "令和6年1月2日"])
def test_shift_jis_and_era_dates(date, file):
    text = f"国債金利情報,,(単位 : %)\n基準日,2年,10年\nS64.1.6,4,5\nH1.1.9,4,-\n{date},0.03,0.04"
    path = file(text, encoding="cp932")
    assert points(of.read_curve(path)) == {2: 0.03, 10: 0.04}
    days = [str(day.date()) for day in of.read_rates(path, "2Y").index]
    assert days == ["1989-01-06", "1989-01-09", "2024-01-02"]


def test_codes_in_hundredths_of_a_year():
    curve = read("Date, ZC025YR, ZC1000YR,\n2024-01-01, na, na,\n2024-01-02, 0.03, 0.04,")
    assert curve.discount([0.25, 10]) == pytest.approx([math.exp(-0.0075), math.exp(-0.4)])


def test_the_new_york_fed_is_not_fred():
    head = "Effective Date,Rate Type,Rate (%),Intra Day - Low (%),30-Day Average SOFR,SOFR Index\n"
    rates = of.read_rates(StringIO(head + "01/03/2024,SOFRAI,,,9,1.1\n01/03/2024,SOFR,0.05,9,,"))
    assert rates.to_dict() == {datetime.datetime(2024, 1, 3): 0.0005}
    assert "New York Fed" in rates.attrs["reading"]


def test_a_lone_row_may_end_early():
    text = "Date,2Y,10Y,30Y\n2024-01-01,3.1,4.1,5\n2024-01-02,3.0,4.0\n2024-01-03,3.1,4.1,5"
    assert points(read(text, date="2024-01-02")) == {2: 3, 10: 4}


SPELLINGS = ["{}Y", "{} Yr", "{}-year", "{} years", "Bond {} year", "DE{}Y"]
DECOYS = [
    *("{} to 40 year", "{}-40Y", "over {} years", "QRST{}D", "AB{}00YR", "K1Z{}Y", "{}Y real"),
    *("{}Y forward", "Indexed {} year", "{}Y breakeven", "{}Y change", "volume"),
]


@st.composite
def layouts(draw):
    """A curve in percent by years, and rows that hold it among other things."""
    years = draw(st.lists(st.integers(1, 30), min_size=2, max_size=5, unique=True))
    curve = {t: draw(st.integers(300, 400)) / 100 for t in years}
    spelling = draw(st.sampled_from(SPELLINGS))
    decoys = draw(st.lists(st.sampled_from(DECOYS), max_size=3, unique=True))
    series = [(spelling.format(t), rate) for t, rate in curve.items()]
    series += [(decoy.format(draw(st.integers(1, 30))), 4.5) for decoy in decoys]
    names, rates = zip(*draw(st.permutations(series)), strict=True)
    codes = [f"ZZ{draw(st.integers(1, 30))}Y{'ABCDEFGH'[k]}" for k in range(len(names))]
    days = [["2024-01-02", *rates], ["2023-12-29", *(rate + 0.25 for rate in rates)]]
    long = [[day, *pair] for day, *row in days for pair in zip(names, row, strict=True)]
    due = {t: datetime.date(2024 + t, 1, 4) for t in years}
    shapes = [
        [["Date", *names], *days],
        list(zip(["Date", *names], *days, strict=True)),
        [["Title", *names], ["Units", *["percent"] * len(names)], ["ID", *codes], *days],
        [*zip(codes, names, strict=True), [], ["Date", *codes], *days],
        [["Date", "Item", "Value"], *long],
        [["Tenor", "Date", "Forward", "Rate"], *([f"{t}Y", due[t], 4.5, curve[t]] for t in years)],
        [["Months", "Ask", "Bid", "Size"], *([12 * t, r + 1, r - 1, 5] for t, r in curve.items())],
    ]
    title = draw(st.sampled_from([[], [["Rates 2024"], []], [["Table 3 - 5 markets"]]]))
    return curve, title + draw(st.sampled_from(shapes))


def test_a_curve_in_a_random_layout_comes_back_or_is_refused():
    outcomes = []

    @settings(max_examples=150)
    @given(layouts(), st.sampled_from(",;\t"))
    def check(layout, separator):
        curve, rows = layout
        try:
            found = read("\n".join(separator.join(map(str, row)) for row in rows), kind="zero")
        except ValueError:
            outcomes.append(False)
        else:
            assert points(found) == curve
            outcomes.append(True)

    check()
    assert np.mean(outcomes) > 0.8  # To refuse everything would not do.


@pytest.mark.parametrize("day", ["", "2024-01-02,"])
@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("Currency", "USD", "EUR"),
        ("Country Name", "France", "Italy"),
        ("curve_id", "OIS", "Govt"),
        ("REF_AREA", "FR", "IT"),
        ("Series", "USD", "EUR"),
    ],
)
def test_curves_that_share_no_tenor_are_not_merged(day, heading, one, other):
    rows = [f"{one},2Y,3", f"{other},5Y,1", f"{one},10Y,4", f"{other},30Y,2"]
    text = f"{day and 'Date,'}{heading},Tenor,Zero rate (%)\n" + "\n".join(day + r for r in rows)
    with pytest.raises(ValueError, match=r"mixes the curves of .* column="):
        read(text)
    assert points(read(text, column=one)) == {2: 3, 10: 4}
    assert points(read(text, column=other)) == {5: 1, 30: 2}


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("Name", "Treasury", "Corporate"),
        ("Rating", "AAA", "BBB"),
        ("Curve", "Euribor 3M", "Euribor 6M"),
        ("Curve ID", "101", "102"),
        ("", "DE", "FR"),
    ],
)
def test_labels_that_take_turns_are_refused_under_any_heading(heading, one, other):
    rows = [f"{one},2,3", f"{one},4,3.1", f"{other},3,5", f"{other},5,5.1"]
    curve = f"{heading},Years,Zero rate (%)\n" + "\n".join(rows)
    dated = "Date," + curve.replace("\n", "\n2024-01-02,")
    for text in (curve, dated, curve.replace(",5.1", ",")):  # The last leaves one a lone point.
        with pytest.raises(ValueError, match=f"mixes .*{other.lower()}.* Keep the rows of one"):
            read(text)
    history = re.sub(r",(\d),", r",2024-01-0\1,", curve.replace("Years", "Date"))
    with pytest.raises(ValueError, match=r"Keep the rows of one|several series"):
        of.read_rates(StringIO(history))


def test_labels_that_do_not_mark_series_are_passed_over():
    parts = "Basis,Tenor,Zero rate (%)\nbond,5Y,4\nmoney,3M,3\nbond,2Y,3.5\nmoney,6M,3.2"
    assert points(read(parts)) == {0.25: 3, 0.5: 3.2, 2: 3.5, 5: 4}
    days = [datetime.date(2024, 1, 1) + datetime.timedelta(k) for k in range(28)]
    rates = (4 + np.cumsum(np.random.default_rng(1).normal(0, 0.05, 28))).round(2)
    rows = [f"{day},{day:%A},{rate}" for day, rate in zip(days, rates, strict=True)]
    found = of.read_rates(StringIO("Date,Weekday,Rate (%)\n" + "\n".join(rows)))
    assert found.to_numpy() == pytest.approx(rates / 100)


def test_one_curve_may_name_each_of_its_points():
    text = "Currency,Ticker,Tenor,Zero rate (%)\nUSD,AB,2Y,3\nusd,CD,10Y,4\n,EF,30Y,5"
    assert points(read(text)) == {2: 3, 10: 4, 30: 5}
