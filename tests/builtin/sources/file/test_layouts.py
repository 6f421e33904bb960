"""One series as vendors and programs write it: long and short, and with a bad cell at each end and within."""

import gzip
import re
import zipfile
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import tailexp
from tailexp import TailexpError
from tailexp_builtin.sources.file.reader import delimited

DAYS = pd.bdate_range("2024-03-25", periods=30)
PRICES = np.round(1100.25 + 150 * np.sin(np.arange(30)), 2)
LOSSES = 1 - PRICES[1:] / PRICES[:-1]
AS_PRICES = {"kind": "prices"}
GERMAN = str.maketrans(",.", ".,")


def load(path, **options):
    return tailexp.create("data", "file", path=str(path), **options).load(0)


@dataclass
class Layout:
    """In `row`, d is the date, i the row's number, and the price is p as 1100.25, e as 1,100.25, g as 1.100,25 and
    c as 1100,25."""

    head: str
    row: str
    options: dict = field(default_factory=dict)
    foot: str = ""
    encoding: str = "utf-8"
    newest_first: bool = False

    def write(self, path, count, bad=None):
        rows = []
        for place, index in enumerate(range(count)[:: -1 if self.newest_first else 1]):
            plain, grouped = f"{PRICES[index]:.2f}", f"{PRICES[index]:,.2f}"
            cells = {"p": plain, "e": grouped, "g": grouped.translate(GERMAN), "c": plain.translate(GERMAN)}
            cells = dict.fromkeys(cells, bad[1]) if bad and place == bad[0] else cells
            rows.append(self.row.format(d=DAYS[index], i=index + 1, z=1 + (index > 3), **cells) + "\n")
        path.write_bytes((self.head + "".join(rows) + self.foot).encode(self.encoding))
        return path


ISO = "{d:%Y-%m-%d}"
LAYOUTS = {
    "yahoo": Layout("Date,Open,High,Low,Close,Adj Close,Volume\n", ISO + ",1.5,2.5,1.25,2.0,{p},1200"),
    "yahoo page": Layout(
        "Date\tOpen\tHigh\tLow\tClose Close price adjusted for splits.\t"
        "Adj Close Adjusted close price adjusted for splits and dividend and/or capital gain distributions.\tVolume\n",
        "{d:%b %d, %Y}\t1.50\t2.50\t1.25\t2.00\t{e}\t1,200,300",
        newest_first=True,
    ),
    "yahoo stars": Layout("Date,Open,Close*,Adj Close**,Volume\n", '"{d:%b %d, %Y}",1.5,2.5,"{e}","1,200"'),
    "yfinance": Layout("Price,Close,High,Volume\nTicker,^GSPC,^GSPC,^GSPC\nDate,,,\n", ISO + ",{p},2.5,100"),
    "yfinance one": Layout("Price,Close\nTicker,7203.T\nDate,\n", ISO + ",{p}"),
    "yfinance by column": Layout(
        "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n", ISO + ",1.5,{p},2.5,3.5", {"column": "B"}
    ),
    "yfinance by ticker": Layout(
        "Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,\n", ISO + ",1.5,2.5,3.5,{p}", {"column": "B"}
    ),
    "yfinance history": Layout(
        "Date,Open,Close,Volume,Dividends,Stock Splits,Capital Gains\n", ISO + " 00:00:00+0{z}:00,1.5,{p},9,0.0,0.0,0.0"
    ),
    "finam": Layout(
        "<TICKER>;<PER>;<DATE>;<TIME>;<OPEN>;<CLOSE>;<VOL>\r\n",
        "Индекс;D;{d:%Y%m%d};000000;1.5;{p};20240112\r",
        encoding="cp1251",
    ),
    "finam short years": Layout("<DATE>,<TIME>,<CLOSE>,<VOL>\n", "{d:%d/%m/%y},00:00,{p},5"),
    "finam six digits": Layout("<TICKER>;<PER>;<DATE>;<TIME>;<CLOSE>\n", "SBER;D;{d:%y%m%d};000000;{p}"),
    "stooq": Layout("Data,Otwarcie,Najwyzszy,Zamkniecie,Wolumen\n", ISO + ",1,2,{p},1.2e+06"),
    "stooq bulk": Layout("<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>,<OPENINT>\n", "A.US,D,{d:%Y%m%d},000000,{p},0"),
    "fred": Layout("observation_date,SP500\n", ISO + ",{p}", AS_PRICES),
    "investing": Layout(
        '"Date","Price","Open","Vol.","Change %"\n',
        '"{d:%m/%d/%Y}","{e}","1,000.00","1.2K","-0.10%"',
        encoding="utf-8-sig",
        newest_first=True,
    ),
    "investing old": Layout(
        '"Date","Price","Open","Vol.","Change %"\n',
        '"{d:%b %d, %Y}","{e}","1,000.00","-","0.10%"',
        foot='"","Highest:1,250.00","Lowest:950.00","Difference:300.00","Average:1,100.00","Change %:1.2"\n',
        newest_first=True,
    ),
    "investing german": Layout(
        '"Datum","Zuletzt","Eröffn.","Hoch","Vol.","+/- %"\n',
        '"{d:%d.%m.%Y}","{g}","1.000,00","1.000,00","63,1M","-0,10%"',
        encoding="utf-8-sig",
        newest_first=True,
    ),
    "nasdaq": Layout("Date, Close/Last, Volume, Open\n", "{d:%m/%d/%Y}, ${p}, 500, $1.5", newest_first=True),
    "ecb": Layout("Date,USD,CYP,JPY,\n", ISO + ",{p},N/A,160.5,", {"column": "USD", **AS_PRICES}, newest_first=True),
    "ecb portal": Layout('"DATE","TIME PERIOD","US dollar (EXR.D)"\n', f'"{ISO}","{{d:%d %b %Y}}","{{p}}"', AS_PRICES),
    "bundesbank": Layout(
        '"",BBEX3.D.USD,BBEX3.D.USD_FLAGS\n"",Euro reference rate / EUR 1 = USD ... / United States,\n'
        'Comment (in english),"The ECB publishes rates, daily, at 14.15.",\nDecimals,4,\nSource (in english),ECB,\n'
        "Time format code,P1D,\ncategory,WEDE,\nunit,USD,\nunit multiplier,one,\nlast update,2024-05-10 15:58:02,\n",
        ISO + ",{p},",
        AS_PRICES,
        foot='"","General: from 1999, in euro."\n',
    ),
    "bundesbank german": Layout(
        '"";BBEX3.D.USD;BBEX3.D.USD_FLAGS\n"";Euro-Referenzkurs der EZB / 1 EUR = ... USD;\nDezimalstellen;4;\n'
        "Dimension;Eins;\nEinheit;USD;\nFormat der Zeitangabe;P1D;\nStand vom;10.05.2024 15:58:02 Uhr;\n"
        "2024-03-24;.;Kein Wert vorhanden\n",
        ISO + ";{c};",
        {"column": "BBEX3.D.USD", **AS_PRICES},
        encoding="utf-8-sig",
    ),
    "write.csv": Layout('"","date","close"\n', '"{i}",' + ISO + ",{p}"),
    "write.csv vector": Layout('"","x"\n', '"{i}",{p}', AS_PRICES),
    "write.csv2": Layout('"";"price"\n', '"{i}";{c}'),
    "write.csv2 one column": Layout('"price"\n', "{c}"),
    "write.table": Layout('"date" "close"\n', '"{i}" ' + ISO + " {p}"),
    "write.table vector": Layout('"x"\n', '"{i}" {p}', AS_PRICES),
    "write.table xts": Layout('"A.Open" "A.Close"\n', f'"{ISO}" 1.5 {{p}}'),
    "write.zoo": Layout('"Index" "A.Open" "A.Close" "A.Volume" "A.Adjusted"\n', ISO + " 1.5 2.5 100 {p}"),
    "pandas series": Layout(",0\n", "{i},{p}", AS_PRICES),
    "pandas dated series": Layout(",0\n", ISO + ",{p}", {"column": "0", **AS_PRICES}),
    "pandas twice": Layout(",Unnamed: 0,Date,value\n", "{i},{i}," + ISO + ",{p}", AS_PRICES),
    "pandas numbered": Layout(",0,1\n", "{i},1.5,{p}", {"column": "1", **AS_PRICES}),
    "numeric tickers": Layout("Date,7203,6758\n", ISO + ",1.5,{p}", {"column": "6758", **AS_PRICES}),
    "excel": Layout(
        "Fund prices 2024,,\nAs of,2024-05-10,\n,,\nDate,NAV,Note\n", '{d:%d-%b-%y},"{e}",', foot=",,\nAverage,1100,\n"
    ),
    "excel dated title": Layout("10.05.2024;;\nFonds;4711;\n;;\nDatum;Kurs;Stück\n", "{d:%d.%m.%Y};{g} €;5"),
    "excel dated title with a number": Layout("2024-05-10,4711\n\nDate,Close\n", ISO + ",{p}"),
    "excel margin": Layout(",,\n,Report,\n,Date,Close\n", "," + ISO + ",{p}", foot=",Total,3300\n"),
    "excel sep": Layout("sep=;\nDate;Close\n", ISO + ";{c}"),
    "excel unicode": Layout("Котировки\r\n\r\nДата\tЦена\r\n", "{d:%d.%m.%Y}\t{c}\r", encoding="utf-16"),
    "title of one column": Layout("My fund\n\nprice\n", "{p}"),
    "title with a year": Layout("Year,2024\n\nid,price\n", "{i},{p}"),
    "units": Layout("Date,Close\n,USD\n", ISO + ",{p}"),
    "comments": Layout("# made 2024-05-10, by a script\n# rows: 30\ndate,close\n", ISO + ",{p}", foot="# end\n"),
    "bare": Layout("", "{p}", AS_PRICES),
    "bare commas": Layout("", "{c}", AS_PRICES),
    "bare dated": Layout("", ISO + ",{p}", AS_PRICES),
    "bare with spaces": Layout("", ISO + "   {p}", AS_PRICES),
    "aligned": Layout("DATE          VALUE\n", ISO + "  {p:>9}", AS_PRICES),
    "metatrader": Layout("", "{d:%Y.%m.%d},00:00,1.5,{p},100", {"column": "4", **AS_PRICES}),
    "crypto": Layout(
        "https://example.org\nunix,date,symbol,close,Volume BTC\n", "17113248{i:02}," + ISO + " 00:00:00,B/U,{p},1.5"
    ),
    "date last": Layout("close|date\n", "{p}|{d:%d %B %Y}"),
    "parts of dates": Layout("year,month,day,close\n", "{d.year},{d.month},{d.day},{p}"),
}


@pytest.fixture(params=["small", "large"])
def either_way(request, monkeypatch):
    """Large files are read by other code."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "QUICK_BYTES", 0)


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_give_the_same_losses_and_dates(tmp_path, either_way, name):
    layout = LAYOUTS[name]
    for count in (30, 4, 3, 2):
        sample = load(layout.write(tmp_path / "a.csv", count), **layout.options).sample
        np.testing.assert_allclose(sample.losses, LOSSES[: count - 1], atol=1e-12)
        assert (sample.dates is not None) == ("{d" in layout.row)
        assert sample.dates is None or list(sample.dates) == list(DAYS[1:count])


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_bad_cell_is_refused_by_its_line(tmp_path, name):
    layout = LAYOUTS[name]
    for count, cell in [(30, "1O2"), (30, "oops"), (30, "0"), (3, "#VALUE!")]:
        for place in (0, count // 2, count - 1):
            if place == 0 and cell == "oops" and layout.row in ("{p}", "{c}") and not layout.head:
                continue  # That is a header.
            line = layout.head.count("\n") + place + 1
            with pytest.raises(TailexpError, match=rf"line {line}\b"):
                load(layout.write(tmp_path / "a.csv", count, (place, cell)), **layout.options)


READ = [
    ("Date,Loss\n2024-01-15,5\n2024-01-15,7\n2024-01-16,2\n", {}, [5, 7, 2]),
    ("claim_id,date,claim\n101,2024-01-15,500\n102,2024-01-15,700\n", {}, [500, 700]),
    ("policy,accident date,loss\nA1,2024-01-15,500\nA2,2024-01-15,700\n", {}, [500, 700]),
    ("year,loss\n1990,5\n1990,7\n1991,2\nTotal,14\n", {}, [5, 7, 2]),
    ("name,loss\nAndrew,5.5\nMax,7\nHugo,2\nTotal,14.5\n", {}, [5.5, 7, 2]),
    ("name,loss\nAndrew,5.5\nHugo,2\n,7.5\n", {}, [5.5, 2, 7.5]),
    ("id,loss\n#1,5\n#2,7\n#3,2\n", {}, [5, 7, 2]),
    ("loss\n20240112\n19991231\n", {}, [20240112, 19991231]),
    ("loss\n1 200\n3 400\n500\n", {}, [1200, 3400, 500]),
    ("loss\n1,200.50\n3,400.25\n", {}, [1200.5, 3400.25]),
    ("loss\nNA\n5\n\n7\n", {}, [5, 7]),
    ("loss\n5\n", {}, [5]),
    ("20240115,100\n20240116,110\n", AS_PRICES, [-0.1]),
    ("Date,Close\n24/01/30,100\n24/01/31,110\n", {}, [-0.1]),
    ("Date,Close\n20240115093100,110\n20240115093000,100\n", {}, [-0.1]),
    ("Date,Close\n20240115 0931,110\n20240115 0930,100\n", {}, [-0.1]),
    ("Trade Date,Close\n45303,110\n45302,100\n", {}, [-0.1]),
    ("Date,Close,Last Update\n2024-01-15,100,2024-01-17\n2024-01-16,110,2024-01-17\n", {}, [-0.1]),
    (",Close,Close\n,A,B\nDate,,\n2024-01-15,100,100\n2024-01-16,110,130\n", {"column": "B"}, [-0.3]),
    ("Date,loss\n2024-01-15,5\nJan Total,5\n2024-02-17,7\nFeb Total,7\n", {}, [5, 7]),
    ("0,1\n1.5,2.5\n3.5,4.5\n", {"column": "0", "kind": "losses"}, [1.5, 3.5]),
    ("Date,loss\nDecimals,0\n2024-01-15,5\n2024-01-16,7\n", {}, [5, 7]),
    ("Claim size\n1 200\n3 400\n", {}, [1200, 3400]),
    ("1\n2\n3\n", {"kind": "losses"}, [1, 2, 3]),
    ("Date,loss\n2024-01-15,5\n", {}, [5]),
    ("Date,Return\n2024-01-15,\n2024-01-16,1.5%\n2024-01-17,(2%)\n", {}, [-0.015, 0.02]),
    ('Date,P&L\n2024-01-15,"$(1,200)"\n2024-01-16,"-$2,500.50"\n2024-01-17, $300 \n', {}, [1200, 2500.5, -300]),
    ("Datum;Schaden\n15.01.2024;1.200\n16.01.2024;950\n17.01.2024;1.250.000\n", {}, [1200, 950, 1250000]),
    ("<DATE>;<TIME>;<CLOSE>\n20240112;95900;100\n20240112;100000;110\n20240115;95900;99\n", {}, [-0.1, 0.1]),
    ("Date,Time,Close\n2024-01-12,11:00,99\n2024-01-12,10:00,110\n2024-01-12,09:00,100\n", {}, [-0.1, 0.1]),
    ("t,Close\n2024-10-27 02:30+02:00,100\n2024-10-27 02:00+01:00,110\n2024-10-27 02:30+01:00,99\n", {}, [-0.1, 0.1]),
    ("timestamp,close\n1705190400000,99\n1705104000000,110\n1705017600000,100\n", {}, [-0.1, 0.1]),
    ("Date,Close\n45303,99\n45302,110\n45301,100\n", {}, [-0.1, 0.1]),
    ("Date,Close\nMar 2024,99\nFeb 2024,110\nJan 2024,100\n", {}, [-0.1, 0.1]),
    ("Date,Close\n2024-01-15,100\n2024-01-16,110\nDate,Close\n2024-01-17,99\n", {}, [-0.1, 0.1]),
    ("Date,Close\r2024-01-15,100\r2024-01-16,110\r2024-01-17,99", {}, [-0.1, 0.1]),
    ("Date,Close\n2024-01-15,100\n2024-01-16,110\n2024-01-17,99\n\x1a", {}, [-0.1, 0.1]),
    ("Date,Open,Close\n2024-01-12\n2024-01-15,1,100\n2024-01-16,1,110\n2024-01-17,1,99\n", {}, [-0.1, 0.1]),
    ("Date,A,B\n2024-01-15,100,10\n2024-01-16,105,\n2024-01-17,110,13\n", {"columns": ["A", "B"], **AS_PRICES}, [-0.2]),
    ("A,B\n1,10\n2,20\n", {"columns": ["A", "B"], "weights": [2, -1], "kind": "pnl"}, [8, 16]),
    ("Date,Close\n15012024,100\n16012024,110\n", {"date_format": "%d%m%Y"}, [-0.1]),
    ("Date,Close\n15012024,100\n16012024,110\nTotal,3\n", {"date_format": "%d%m%Y"}, [-0.1]),
]
REFUSED = [
    ("Date,Close\n2024-01-15,1,100.5\n2024-01-16,1,200.5\n", {}, "line 2"),
    ("Date,Close\n2024-01-15,100,5\n2024-01-16,110,25\n2024-01-17,99\n", {}, "line 2"),
    ("Date,Open,Close,Volume\n2024-01-15,1,100,5\n2024-01-16,110,5\n2024-01-17,1,99,5\n", {}, "line 3"),
    ("Date,Close\n2024-01-15,100\n2024-01-15,110\n", {}, "line 3"),
    ("Date,Close\n2024-02-28,100\n2024-02-30,110\n2024-03-01,99\n", {}, "line 3"),
    ("Date,Close\noops,100.5\n2024-02-27,110\n2024-02-28,99\n2024-02-29,99\n", {}, "line 2"),
    ("Date,Close\n,100\n2024-02-27,110\n2024-02-28,99\n2024-02-29,99\n", {}, "line 2"),
    ("Date,Close\n2024-02-27,110\n2024-02-28,99\n2024-02-29,99\n2O24-03-01,5\n", {}, "line 5"),
    ("Date,Close\n2024-02-27,110\n,99\n2024-02-29,99\n", {}, "line 3"),
    ('Date,Close\n2024-02-27,110\n2024-02-28,"99\n2024-02-29,99\n2024-03-01,99\n', {}, "line 3"),
    ("Date,Close\n2024-02-27,110\n2024-02-28,inf\n", {}, "line 3"),
    ("Date,Close,Volume\n2024-02-27,,5\n2024-02-28,,6\n", {}, "empty"),
    ("Date,X\n2024-02-27,.\n2024-02-28,.\n", AS_PRICES, "empty"),
    ("Date,Close\n", {}, "no numbers"),
    ("Datum;Schaden\n15.01.2024;1.200\n16.01.2024;950\n", {}, "data.decimal"),
    ("loss\n1.5\n#WERT!\n3.5\n", {}, "line 3"),
    ("1990,500\n1991,700\n1992,900\n", {"kind": "losses"}, "data.separator"),
    ("Date,Close\n24/01/30,100\n24/01/31,110\n24/02/01,99\n", {}, "data.date_format"),
    ("Date,X,Volume\n2024-01-15,,5\n2024-01-16,,7\n", AS_PRICES, "data.column"),
    ("Date,loss\n2024-01-15,1.2K\n2024-01-16,3M\n", {}, "line 2"),
    ("Date,Close\n2024-01-15,100\nDate,Dividend\n2024-01-18,0.5\n", {}, "line 3"),
    ("loss\n1.5\n2,5\n3.5\n", {}, "line 3"),
]


@pytest.mark.parametrize(("text", "options", "losses"), READ)
def test_known_losses(tmp_path, either_way, text, options, losses):
    (tmp_path / "a.csv").write_bytes(text.encode())
    np.testing.assert_allclose(load(tmp_path / "a.csv", **options).sample.losses, losses)


@pytest.mark.parametrize(("text", "options", "message"), REFUSED)
def test_refusals_name_the_cause(tmp_path, either_way, text, options, message):
    (tmp_path / "a.csv").write_bytes(text.encode())
    with pytest.raises(TailexpError, match=re.escape(message)):
        load(tmp_path / "a.csv", **options)


@pytest.mark.parametrize(
    ("name", "cell", "percent"),
    [("Return (%)", "1.5", False), ("Return", "1.5", True), ("Return %", "1.5%", True), ("pct_change", "0.015", False)],
)
def test_percent_is_applied_once(tmp_path, name, cell, percent):
    (tmp_path / "a.csv").write_text(f"{name}\n{cell}\n")
    sample = load(tmp_path / "a.csv", percent=percent).sample
    assert sample.losses / sample.multiplier == pytest.approx([-0.015])


def workbook(path, **sheets):
    from openpyxl import Workbook

    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [[None, day.to_pydatetime(), price] for day, price in zip(DAYS, PRICES, strict=True)]
    rows[3][2] = f"{PRICES[3]:,.2f}"
    table = [["Report", datetime(2024, 5, 10)], [], [None, "Date", "Close"], *rows, [None, "Total", 1.0]]
    path = workbook(tmp_path / "a.xlsx", notes=[["About"], ["version", 2]], fund=table)
    np.testing.assert_allclose(load(path).sample.losses, LOSSES)
    workbook(path, fund=table, claims=[["loss"], [1.234], [2.5], [3]])
    with pytest.raises(TailexpError, match=r"data\.sheet.*fund, claims"):
        load(path)
    assert list(load(path, sheet="claims").sample.losses) == [1.234, 2.5, 3]
    rows[5][2] = "oops"
    with pytest.raises(TailexpError, match=r"line 9\b"):
        load(workbook(path, fund=table))


@pytest.mark.parametrize("index", [DAYS, DAYS.tz_localize("Europe/Berlin"), DAYS.date, DAYS.strftime("%Y%m%d")])
@pytest.mark.parametrize("columns", [["Close"], pd.MultiIndex.from_tuples([("Close", "A")])])
def test_parquet_with_an_index(tmp_path, index, columns):
    pd.DataFrame(PRICES, index, columns)[::-1].to_parquet(tmp_path / "a.parquet")
    sample = load(tmp_path / "a.parquet").sample
    np.testing.assert_allclose(sample.losses, LOSSES)
    assert list(sample.dates) == list(DAYS[1:])


def test_parquet_with_tickers_and_nested_columns(tmp_path):
    pd.DataFrame({("Close", "A"): 1.0, ("Close", "B"): PRICES, ("tags", ""): [[1]] * 30}).to_parquet(tmp_path / "a")
    np.testing.assert_allclose(load(tmp_path / "a", column="B").sample.losses, LOSSES)


def test_a_portfolio_of_packed_files_is_joined_on_its_dates(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(LAYOUTS["yahoo"].write(tmp_path / "a", 30).read_bytes()))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.write(LAYOUTS["investing german"].write(tmp_path / "b", 20), "b.csv")
    source = tailexp.create("data", "file", path=[str(tmp_path / "a.gz"), str(tmp_path / "b.zip")], weights=[0.3, 0.7])
    np.testing.assert_allclose(source.load(0).sample.losses, LOSSES[:19])
