"""Files that could give a wrong number in silence, and the mends that the messages suggest."""

import re
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailexp
from tailexp import TailexpError

RNG = np.random.default_rng(0)
DAYS = pd.bdate_range("2024-01-01", periods=60)
PRICES = np.round(100 * np.exp(np.cumsum(0.02 * RNG.standard_normal(60))), 2)
LOSSES = 1 - PRICES[1:] / PRICES[:-1]
RETURNS = np.round(5 * RNG.standard_normal(60), 2)
SECONDS = DAYS.as_unit("s").asi8


@pytest.fixture
def follow(run, tmp_path):
    """The run of the file just loaded, with the first `data.<key>=...` that a message suggests."""

    def follow(message, key, more=""):
        mend = re.search(rf"'data\.{key}=[^']*'|data\.{key}=\w+", message)[0]
        return run(f"data=file data.path={tmp_path}/a.csv {mend} {more}")

    return follow


def said(dataset, phrase):
    return [text for text in dataset.warnings if phrase in text]


@pytest.mark.parametrize("name", ["ts", "unix", "open_time", "startTime", "t", "E", ""])
@pytest.mark.parametrize("unit", [1, 1000, 10**6, 10**9])
def test_unix_time_is_known_by_its_values(load, name, unit):
    times = SECONDS * unit
    frame = pd.DataFrame({name: times, "close": PRICES, "pre_close": np.roll(PRICES, 1), "close_time": times + unit})
    dataset = load(frame[::-1])
    assert dataset.sample.losses == pytest.approx(LOSSES)
    assert (dataset.sample.dates[-1], dataset.warnings) == (DAYS[-1], ())


@pytest.mark.parametrize("name", ["market_cap", "volume", "trade_id", "exposure"])
def test_large_sorted_amounts_are_no_times(load, name):
    amounts = np.sort(RNG.integers(1.0e9, 2.0e9, 60))[::-1]
    dataset = load({name: amounts, "close": PRICES})
    assert dataset.sample.losses == pytest.approx(LOSSES)
    assert said(dataset, "taken as oldest first")


def test_without_dates_the_order_is_said_and_only_prices_press_the_point(load):
    losses = load({"loss": RETURNS})
    assert (losses.warnings, "taken as oldest first" in losses.routine[0]) == ((), True)


@pytest.mark.parametrize(
    ("name", "values", "codes"),
    [
        ("Return (%)", RETURNS, [-99.99] * 3),
        ("Return (%)", RETURNS, [-999, -99.99]),
        ("Return (%)", RETURNS, [-123.0]),
        ("ret", RETURNS / 100, [-66, -77, -99]),
        ("loss", np.abs(RETURNS), [999.9]),
        ("loss", 1000 * np.abs(RETURNS), [-9999, 99999]),
        ("loss", np.abs(RETURNS), [32767] * 2),
        ("close", PRICES, [9999.99]),
    ],
)
def test_a_likely_code_is_pointed_out_and_its_mend_drops_it(load, follow, name, values, codes):
    clean = load({name: values})
    assert not said(clean, "data.missing")
    (warning,) = said(load({name: np.insert(values, 7, codes)}), "data.missing=")
    mended = follow(warning, "missing")
    assert mended.metrics["data/dropped"] == len(codes)
    assert (mended.metrics["data/min"], mended.metrics["data/max"]) == (
        clean.sample.losses.min(),
        clean.sample.losses.max(),
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"close": [*PRICES, 99.99, 99]},
        {"loss": np.minimum(1000 * np.abs(RETURNS), 8000)},
        {"loss": np.maximum(RETURNS, 0) + 50 * (RETURNS > 0)},
        {"loss": [*(200 * np.abs(RETURNS)), 999]},
    ],
)
def test_real_values_are_not_taken_for_codes(load, columns):
    assert not said(load(columns), "data.missing")


def test_returns_in_unmarked_percent_are_not_called_codes(load):
    (warning,) = said(load({"return": RETURNS}), "-100%")
    assert "data.percent=true" in warning
    assert "data.missing=" not in warning


@pytest.mark.parametrize(("code", "entry"), [("-99,990", -99.99), ("T", "t"), ("k.A.", "k.A."), ("-99,99%", -99.99)])
def test_codes_match_by_value_and_words_by_letters(load, code, entry):
    sign = "%" * ("%" in code)
    rows = [f"{day:%Y-%m-%d};{code if index % 3 else f'{index},5{sign}'}\n" for index, day in enumerate(DAYS)]
    dataset = load("date;loss\n" + "".join(rows), missing=[entry])
    assert (len(dataset.sample), dataset.dropped) == (20, 40)


@pytest.mark.parametrize(
    ("cell", "droppable"), [("T", True), ("#REF!", True), ("n. v.", True), (">1000", False), ("1.2M", False)]
)
def test_only_a_word_is_suggested_for_dropping(load, follow, cell, droppable):
    with pytest.raises(TailexpError, match="line 3") as refusal:
        load(f"date,loss\n2024-01-01,1\n2024-01-02,{cell}\n2024-01-03,2\n")
    assert ("data.missing" in str(refusal.value)) == droppable
    assert not droppable or follow(str(refusal.value), "missing").metrics["data/dropped"] == 1


def french(months):
    def table(title, labels, values):
        return f"{title}\n,Agric,Food\n" + "".join(
            f"{a},{b:7.2f},{-b:7.2f}\n" for a, b in zip(labels, values, strict=False)
        )

    stamps, values = pd.period_range("1926-07", periods=months, freq="M").strftime("%Y%m"), np.resize(RETURNS, months)
    tables = [table("  Value Weighted", stamps, values), table("  Equal Weighted", stamps, 2 * values)]
    tables.append(table("  Annual", [f"  {year}" for year in range(1927, 1932)], RETURNS))
    return (
        "Made up in 2024.\nMissing data are indicated by -99.99 or -999.\n\n"
        + "\n\n".join(tables)
        + "\nCopyright nobody\n"
    )


@pytest.mark.parametrize("months", [5, 1100])
def test_each_table_of_a_file_is_read_by_itself(load, months):
    options = {"column": "Agric", "kind": "returns", "percent": True}
    first, second, third = (load(french(months), table=table, **options) for table in (None, 2, 3))
    assert list(first.sample.losses) == list(-np.resize(RETURNS, months)) == list(second.sample.losses / 2)
    assert (first.period, str(first.sample.dates[0])[:7], third.period) == ("month", "1926-07", "year")
    assert "data.table: 2 ('Equal Weighted'), 3 ('Annual')" in first.warnings[0]
    assert (second.warnings, len(third.sample)) == ((), 5)
    with pytest.raises(TailexpError, match="3 were found"):
        load(french(months), table=4, **options)


def test_a_line_in_a_later_table_is_numbered_as_in_the_file(load):
    with pytest.raises(TailexpError, match="line 9: '1O'"):
        load(
            "date,loss\n2024-01-01,1\n2024-01-02,2\n\nOthers\ndate,loss\n2024-01-01,1\n2024-01-02,2\n2024-01-03,1O\n",
            table=2,
        )


def test_tables_on_one_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ("year", "loss"),
        (2001, 1),
        (2002, 2),
        (),
        ("Later",),
        ("year", "loss"),
        (2001, 7),
        (2002, 8),
        (2003, 9),
    ]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    first, second = (tailexp.create("data", "file", path=str(tmp_path / "a.xlsx"), table=n).load(0) for n in (None, 2))
    assert (list(first.sample.losses), list(second.sample.losses)) == ([1, 2], [7, 8, 9])


def test_a_paging_table_at_the_foot(load):
    rows = "".join(f"TQBR;{day:%Y-%m-%d};SBER;{price}\n" for day, price in zip(DAYS, PRICES, strict=True))
    text = f"history\n\nBOARDID;TRADEDATE;SECID;CLOSE\n{rows}\nhistory.cursor\n\nINDEX;TOTAL;PAGESIZE\n0;60;100\n\n"
    assert load(text, "cp1251").sample.losses == pytest.approx(LOSSES)


def long_table(label="ticker", labels=("B", "A"), value="close"):
    parts = [
        pd.DataFrame({"date": DAYS, label: name, value: values})
        for name, values in zip(labels, (PRICES[::-1], PRICES), strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    ("label", "labels"), [("ticker", ("B", "A")), ("my fund", ("B", "A")), ("PERMNO", (20002, 10001))]
)
@given(seed=st.integers(0, 5))
def test_a_long_table_equals_the_wide_one_in_any_order(load, label, labels, seed):
    frame = long_table(label, labels).sample(frac=1, random_state=seed)
    wide = load({"date": DAYS, "A": PRICES, "B": PRICES[::-1]}, kind="prices", columns=["A", "B"], weights=[0.7, 0.3])
    assert load(frame, by=label, weights=[0.7, 0.3]).sample.losses == pytest.approx(wide.sample.losses)
    for options in ({"column": labels[1]}, {"columns": [labels[1]], "column": "close"}):
        assert load(frame, by=label, **options).sample.losses == pytest.approx(LOSSES)
    with pytest.raises(TailexpError, match=re.escape(shlex.quote(f"data.by={label}"))):
        load(frame)


@pytest.mark.parametrize("options", [{"date_column": "none"}, {}])
def test_prices_of_two_tickers_are_never_strung_together(load, options):
    with pytest.raises(TailexpError, match=r"data\.by=ticker"):
        load(long_table().drop(columns=[] if options else "date"), **options)


def test_desks_are_pooled_only_with_a_warning_and_add_up_by_its_mend(load, follow):
    frame = long_table("unit", value="pnl").drop(index=3)
    summed = follow(said(load(frame), "pooled")[0], "by")
    assert summed.metrics["data/mean"] == pytest.approx(-np.delete(PRICES + PRICES[::-1], 3).mean())
    assert "1 of 60 dates were dropped" in summed.warnings[0]


def test_claims_on_one_day_are_one_series(load):
    frame = {"date": np.repeat(DAYS[:10], 6), "region": np.resize(["N", "S"], 60), "claim": np.abs(RETURNS)}
    assert load(frame).warnings == ()
    assert len(load(frame, by="region", columns=["N"]).sample) == 30


@pytest.mark.parametrize(
    "text",
    [
        "date,close\n2024-01-03,99\n2024-01-02,110\n2024-01-02,110\n2024-01-01,100\n",
        "date,close\n2024-01-03,99\n2024-01-02,110\n2024-13-45,105\n2024-01-01,100\n",
        "day,close\n3,99\n2,110\n1,100\n",
    ],
)
def test_no_refusal_suggests_reading_a_file_backwards(load, text):
    with pytest.raises(TailexpError) as refusal:
        load(text)
    assert "date_column=none" not in str(refusal.value)


def test_ignoring_dates_that_fall_is_warned_of(load):
    assert said(
        load(pd.DataFrame({"date": DAYS, "close": PRICES})[::-1], date_column="none"), "do not run oldest first"
    )
    assert load({"date": DAYS, "close": PRICES}, date_column="none").warnings == ()


@pytest.mark.parametrize("weights", [[1, -1], [-1, 0]])
def test_a_short_book_is_not_told_to_divide_by_its_sum(load, weights):
    dataset = load({"date": DAYS, "A": PRICES, "B": PRICES}, kind="prices", columns=["A", "B"], weights=weights)
    assert dataset.warnings == ()
    assert dataset.sample.losses == pytest.approx(sum(weights) * LOSSES)


UNADJUSTED = np.round(PRICES * np.where(np.arange(60) < 30, 1.2, 1), 4)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("日付,終値,調整後終値", "cp932"),
        ("날짜,종가,수정종가", "cp949"),
        ("일자,종가,수정 주가", "utf-8"),
        ("日期,收盘价,后复权收盘价", "gb18030"),
        ("日期,收盤價,還原收盤價", "big5"),
        ("Datum,Schlusskurs,Bereinigter Schlusskurs", "cp1252"),
        ("Date,Clôture,Clôture ajustée", "cp1252"),
        ("Data,Chiusura,Chiusura rettificata", "utf-8"),
        ("Дата,Цена закрытия,Скорр. цена закрытия", "cp1251"),
        ("Tarih,Kapanış,Düzeltilmiş Kapanış", "utf-8"),
    ],
)
def test_the_adjusted_close_in_other_languages(load, names, encoding):
    dataset = load(dict(zip(names.split(","), (DAYS, UNADJUSTED, PRICES), strict=True)), encoding)
    assert dataset.sample.losses == pytest.approx(LOSSES)
    assert (dataset.warnings, "other returns" in dataset.routine[0]) == ((), True)


@pytest.mark.parametrize("options", [{}, {"column": "Close"}])
def test_an_adjusted_close_under_an_unknown_name_is_pointed_out(load, options):
    others = {"Open": np.roll(UNADJUSTED, 1), "VWAP": UNADJUSTED + RETURNS / 5, "Volume": np.arange(60) + 9}
    dataset = load({"Date": DAYS, "Close": UNADJUSTED, **others, "Oikaistu": PRICES}, **options)
    (warning,) = dataset.warnings
    assert "'Oikaistu' gives other returns on 1 of 59 rows" in warning


def test_taiwans_years(load):
    rows = "".join(f'"{day.year - 1911}/{day:%m/%d}","{price}",\n' for day, price in zip(DAYS, PRICES, strict=True))
    dataset = load(f'"113年 各日成交資訊"\n"日期","收盤價",\n{rows}"說明:"\n', "big5")
    assert (dataset.sample.dates[-1], len(dataset.sample)) == (DAYS[-1], 59)


def test_a_gauges_file(load):
    head = "# made up\n#\nagency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n5s\t15s\t10d\t8s\t33s\n"
    rows = "".join(
        f"USGS\t01234567\t{day}\t{flow}\t\n"
        for day, flow in [("1889-06-00", 90), ("1890-04-15", 12), ("1891-04-15", 34)]
    )
    dataset = load(head + rows, column="peak_va", kind="losses")
    assert list(dataset.sample.losses) == [90, 12, 34]
    assert said(dataset, "is 00")


@pytest.mark.parametrize("frequency", ["D", "M", "Q", "Y"])
def test_a_parquet_period_index(tmp_path, shell, frequency):
    periods = pd.period_range("1960", periods=60, freq=frequency)
    pd.DataFrame({"close": PRICES}, periods)[::-1].to_parquet(tmp_path / "a.parquet")
    sample = tailexp.create("data", "file", path=str(tmp_path / "a.parquet")).load(0).sample
    assert sample.losses == pytest.approx(LOSSES)
    assert sample.dates[-1] == periods[-1].start_time
    if frequency == "M":  # A fresh process has not taught Arrow about periods.
        assert "as of 1964-12-01" in shell("data=file data.path=a.parquet tracking=none report=false").stdout


@pytest.mark.parametrize(("second", "mixed"), [("€20", True), ("USD 20", False), ("20", False), ("C$20", True)])
def test_mixed_currencies(load, second, mixed):
    found = said(load(f"claim\n$10\n{second}\n$30\n"), "another currency")
    assert [("line 3" in text) for text in found] == [True] * mixed


def test_a_workbooks_error_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes only"])
    sheet = book.create_sheet("claims")
    for row in [("year", "loss"), (2001, 1), (2002, "#DIV/0!"), (2003, 3), (2004, "#N/A"), (2005, None), (2006, 6)]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    dataset = tailexp.create("data", "file", path=str(tmp_path / "a.xlsx")).load(0)
    assert (list(dataset.sample.losses), dataset.dropped) == ([1, 3, 6], 3)
    assert said(dataset, "line 3: '#DIV/0!' in 'loss' is a spreadsheet's error. Such cells, 2 in all")
