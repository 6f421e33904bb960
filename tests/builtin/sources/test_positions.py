"""Books in money and weights as typed, against pandas."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailexp
from tailexp import TailexpError
from tailexp.cli.main import main
from tailexp.config.quoting import quote_text
from tailexp_builtin.common.series.prices import bundled

INDICES = bundled("eustocks")[["DAX", "SMI", "CAC", "FTSE"]]
PRICES = INDICES.head(80).set_axis(pd.bdate_range("2024-01-01", periods=80, name="date"))
BOOK = {"DAX": 4e6, "SMI": 3e6, "CAC": -2e6, "FTSE": 5e6}
WIDE = "data=file data.path=wide.csv data.kind=prices"


def losses_of(prices, amounts):
    return -prices[list(amounts)].dropna().pct_change().dropna() * pd.Series(amounts)


def load(**options):
    return tailexp.create("data", "file", **{"path": "wide.csv", "kind": "prices"} | options).load(0)


def lay_out(prices, folder):
    """The options that read the same prices from a wide table, a long one, and a file for each asset."""
    prices.to_csv(folder / "wide.csv")
    prices.melt(var_name="ticker", value_name="close", ignore_index=False).dropna().to_csv(folder / "long.csv")
    for name in prices:
        prices[name].dropna().rename("Close").to_csv(folder / f"{name}.csv")
    return [
        {"path": str(folder / "wide.csv")},
        {"path": str(folder / "long.csv"), "by": "ticker"},
        {"path": [str(folder / f"{name}.csv") for name in prices]},
    ]


@pytest.fixture(autouse=True)
def layouts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lay_out(PRICES, tmp_path)


@given(
    amounts=st.lists(st.integers(-(10**7), 10**7), min_size=4, max_size=4).filter(any),
    order=st.permutations(list(BOOK)),
    holes=st.sets(st.tuples(st.integers(0, 79), st.integers(0, 2)), max_size=6),
)
def test_every_layout_gives_the_book_that_pandas_does(amounts, order, holes):
    prices, positions = PRICES.copy(), dict(zip(order, amounts, strict=True))
    for row, column in holes:
        prices.iloc[row, column] = np.nan
    expected, lacking = losses_of(prices, positions), prices.isna().sum()
    with tempfile.TemporaryDirectory() as folder:
        datasets = [load(positions=positions, **options) for options in lay_out(prices, Path(folder))]
    for dataset in datasets:
        sample, said = dataset.sample, " ".join(dataset.warnings)
        assert dict(zip(sample.book.assets, dataset.positions, strict=True)) == positions
        np.testing.assert_allclose(sample.book.losses, expected[list(sample.book.assets)], atol=1e-6)
        np.testing.assert_allclose(sample.losses, expected.sum(axis=1), atol=1e-6)
        assert (sample.dates == expected.index).all()
        assert dataset.dropped == 79 - len(expected)
        assert (f"{dataset.dropped} of 80 dates were dropped" in said) == bool(holes)
        assert all((f"{name} lacks {count}" in said) == bool(count) for name, count in lacking.items())


@pytest.mark.parametrize("typed", ["[4e6,0,-4e6,0]", "{CAC:-4e6,dax:4e6}", "'{ DAX: 4000000, CAC: -4e6 }'", "book.csv"])
def test_a_book_worth_nothing_in_every_form(run, typed):
    Path("book.csv").write_text("name,amount\nCAC,-4000000\nDAX,4000000\n")
    expected = losses_of(INDICES, {"DAX": 4e6, "CAC": -4e6}).sum(axis=1)
    result = run(f"data=eustocks data.positions={typed}")
    assert result.metrics["risk/var"] == pytest.approx(np.quantile(expected, 0.99, method="inverted_cdf"))
    assert f"VaR: {result.metrics['risk/var']:,.0f}." in result.summary[0]
    assert "a book of 4,000,000 long and 4,000,000 short" in result.summary[0]
    assert result.warnings == []


def test_names_are_typed_as_they_are(run):
    names = {"DAX": "^GDAXI", "SMI": "Nestlé (CH)", "CAC": "EURUSD=X", "FTSE": "LON:VOD"}
    PRICES.rename(columns=names).to_csv("wide.csv")
    typed = ",".join(f"{names[name]}:{amount}" for name, amount in BOOK.items())
    result = run(f"{WIDE} 'data.positions={{{typed}}}'")
    assert result.metrics["data/max"] == pytest.approx(losses_of(PRICES, BOOK).sum(axis=1).max())


@pytest.mark.parametrize(
    ("typed", "quoted"),
    [("{A:1,B:2},{A:2}", "'{A:1,B:2}','{A:2}'"), ("[1,2],[3,4]", "[1,2],[3,4]"), ("a.csv,2.csv", "'a.csv','2.csv'")],
)
def test_books_can_be_swept_over(typed, quoted):
    once = quote_text(["data=file", f"data.positions={typed}"], sweep=True)
    assert once[1] == f"data.positions={quoted}"
    assert quote_text(once, sweep=True) == once


@pytest.mark.parametrize(
    ("returns", "options"),
    [
        (PRICES.pct_change(), {}),
        (100 * PRICES.pct_change(), {"percent": True}),
        (100 * np.log(PRICES).diff(), {"percent": True, "returns": "log"}),
    ],
)
def test_returns_of_any_kind_give_the_same_money(returns, options):
    returns.dropna().to_csv("wide.csv")
    sample = load(kind="returns", positions=BOOK, **options).sample
    np.testing.assert_allclose(sample.book.losses, losses_of(PRICES, BOOK), atol=1e-6)
    assert (sample.unit, sample.multiplier) == ("amount", 1)


def test_a_stacked_header_names_its_assets_by_ticker():
    pd.concat({"Close": PRICES, "Open": PRICES + 1}, axis=1, names=["Price", "Ticker"]).to_csv("wide.csv")
    book = load(positions={"SMI": 1, "DAX": 2}).sample.book
    assert book.assets == ("SMI", "DAX")
    np.testing.assert_allclose(book.losses, losses_of(PRICES, {"SMI": 1, "DAX": 2}))


@pytest.mark.parametrize(
    "text",
    [
        "DAX,4000.5\nCAC,-2000\n",
        "asset,amount\n,$\nDAX,4000.5\nCAC,-2000\n",
        "DAX,CAC\n4000.5,-2000\n",
        ",0\nDAX,4000.5\nCAC,-2000\n",
        ",asset,size\n0,DAX,4000.5\n1,CAC,-2000\n",
        'Book of 3 May\n\nName,Amount\nDAX,"$4,000.50"\n\nCAC,"($2,000.00)"\n',
        "Wertpapier;Stück;Kurs;Betrag\nDAX;10;400,05;4.000,50\nCAC;-5;400,00;-2.000,00\n",
        "Date,Desk,Symbol,Position,Market Value\n2024-05-03,x,DAX,10,4000.5\n2024-05-03,x,CAC,-5,-2000\n",
        "side,asset,amount\nLong,DAX,4000.5\nShort,CAC,2000\n",
        "asset,amount\nDAX,4000.5\nCAC,-2000\nTotal,2000.5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_of_positions(text, encoding):
    Path("book.csv").write_text(text, encoding)
    dataset = load(positions="book.csv")
    assert (dataset.sample.book.assets, dataset.positions) == (("DAX", "CAC"), (4000.5, -2000))
    assert any("skipped" in warning for warning in dataset.warnings) == text.startswith(("Book", "asset"))


def test_both_spellings_of_an_accent_are_one_asset():
    table = Path("long.csv").read_text().replace("SMI", "Nestle\u0301", 40).replace("SMI", "Nestl\u00e9")
    Path("long.csv").write_text(table, "utf-8")
    dataset = load(path="long.csv", by="ticker", positions={"Nestle\u0301": 100})
    np.testing.assert_allclose(dataset.sample.losses, losses_of(PRICES, {"SMI": 100})["SMI"])


@pytest.mark.parametrize("text", ["code,value\n7203,5000\n6758,-300\n", "7203,5000\n6758,-300\n"])
def test_tickers_may_be_numbers(text):
    PRICES.rename(columns={"DAX": "6758", "SMI": "7203"}).melt(ignore_index=False).to_csv("long.csv")
    Path("book.csv").write_text(text)
    dataset = load(path="long.csv", by="variable", positions="book.csv")
    np.testing.assert_allclose(dataset.sample.book.losses, losses_of(PRICES, {"SMI": 5000, "DAX": -300}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,amount\nDAX,1\nDAX,2\n", "'DAX' more than once"),
        ("asset,amount\nDAX,1\nCAC,\nSMI,3\n", "line 3: 'CAC' has no amount"),
        ("asset,amount\nDAX,1\n,2\nSMI,3\n", "line 3: an amount has no name"),
        ("asset,amount\nDAX,1\nCAC,lots\nSMI,3\n", "line 3: 'lots'"),
        ("asset,amount\nDAX,\nCAC,2\nSMI,3\n", "amount of 'DAX'"),
        ("asset,size\nDAX,\nCAC,2\nSMI,3\n", "amount of 'DAX'"),
        ("asset,amount\nDAX,about 4\nCAC,2\nSMI,3\n", "amount of 'DAX' in book.csv is 'about 4'"),
        ("DAX,4m\nCAC,2\nSMI,3\n", "'4m'"),
        ("asset,shares\nDAX,10\nCAC,20\n", "multiply it by the price"),
        ("asset,monday,tuesday\nDAX,10,11\nCAC,20,21\n", "which column is the money"),
        ("asset,amount\nDAX,60%\nCAC,40%\n", "percentages"),
        ("asset\tamount\nDAX\t4.000\nCAC\t2.000\n", "Save the positions"),
        ("asset,amount\n", "Save the positions"),
        ("", "data.positions"),
    ],
)
def test_a_bad_file_of_positions_is_refused_without_naming_the_price_files_options(text, message):
    Path("book.csv").write_text(text)
    with pytest.raises(TailexpError, match=message) as refusal:
        load(positions="book.csv")
    assert "data." not in str(refusal.value).replace("data.positions", "")


@pytest.mark.parametrize("source", ["data=eustocks", f"{WIDE} data.columns=[DAX,SMI,CAC,FTSE]"])
@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("data.positions=[1,2,3]", "3 entries for 4 assets. Give one each for DAX, SMI, CAC, FTSE"),
        ("data.positions=[0,0,0,0]", "all zero"),
        ("data.weights=[0,0,0,0]", "all zero"),
        ("data.positions=[]", "is empty"),
        ("data.positions={}", "name:amount"),
        ("data.positions={DAX:1,000}", "no thousands separators"),
        ("data.positions={DAX:nan}", "name:amount"),
        ("data.positions={DAXX:1}", "Did you mean 'DAX'"),
        ("data.positions={DAX:1,DAX:2}", "more than once"),
        ("data.positions={DAX:1,dax:2}", "more than once"),
        ("data.positions=CAC:-2e6", "shell's quotes"),
        ("data.positions=nowhere.csv", "no file nowhere.csv"),
        ("data.positions=[1,2,3,4] data.weights=[1,0,0,0]", "not both"),
        ("data.positions=[1,2,3,4] position=1e6", "Leave position out"),
    ],
)
def test_bad_positions_are_refused(run, source, overrides, message):
    with pytest.raises(TailexpError, match=message):
        run(f"{source} {overrides}")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": {"DAXX": 1}}, "no column 'DAXX' for data.positions"),
        ({"positions": {"DAX": 1, "dax": 1}}, "data.positions names 'DAX' more than once"),
        ({"columns": ["DAX", "DAX"]}, "data.columns names 'DAX' more than once"),
        ({"path": ["DAX.csv", "DAX.csv"]}, "data.path names 'DAX.csv' more than once"),
        ({"path": ["DAX.csv", "SMI.csv"], "positions": {"DAX": 1}}, "no amount for SMI"),
        ({"path": "long.csv", "by": "ticker", "positions": {"DAXX": 1}}, "has no 'DAXX'"),
        ({"kind": "pnl", "positions": {"DAX": 1}}, "money already"),
    ],
)
def test_assets_that_do_not_fit_are_refused(options, message):
    with pytest.raises(TailexpError, match=message):
        load(**options)


def test_a_constant_asset_adds_nothing_and_is_pointed_out():
    PRICES.assign(cash=1.0).to_csv("wide.csv")
    dataset = load(positions={"DAX": 1e6, "cash": 5e6})
    np.testing.assert_allclose(dataset.sample.losses, losses_of(PRICES, {"DAX": 1e6})["DAX"])
    assert "gain or loss in cash" in dataset.warnings[0]


def test_more_assets_than_days(run):
    rng = np.random.default_rng(0)
    prices = pd.DataFrame(100 + rng.random((12, 300)), PRICES.index[:12]).add_prefix("S")
    amounts = pd.Series(rng.normal(0, 1e5, 300), prices.columns, name="amount")
    prices.to_csv("wide.csv")
    amounts[::-1].to_csv("book.csv")
    result = run(f"{WIDE} data.positions=book.csv level=0.9")
    assert result.metrics["data/max"] == pytest.approx(losses_of(prices, amounts.to_dict()).sum(axis=1).max())
    assert "and 292 more" in result.data["description"]


@pytest.mark.parametrize(("weights", "odd"), [([1, -1, 0, 0], 0), ([-1, 0, 0, 0], 0), ([1, 1, 1, -1], 1)])
def test_weights_are_taken_as_typed(weights, odd):
    for dataset, prices in (
        (tailexp.create("data", "eustocks", weights=weights).load(0), INDICES),
        (load(columns=list(BOOK), weights=weights), PRICES),
    ):
        expected = losses_of(prices, dict(zip(BOOK, weights, strict=True)))
        np.testing.assert_allclose(dataset.sample.losses, expected.sum(axis=1), atol=1e-14)
        np.testing.assert_allclose(dataset.sample.book.losses, expected, atol=1e-14)
        assert dataset.sample.book.assets == tuple(BOOK)
        assert sum("sum to 2" in warning for warning in dataset.warnings) == len(dataset.warnings) == odd


def test_only_log_returns_have_no_book(layouts):
    assert load(**layouts[2]).sample.book.assets == tuple(BOOK)
    assert load(**layouts[2], returns="log").sample.book is None
    summed = load(columns=["DAX", "SMI"], kind="losses").sample
    np.testing.assert_allclose(summed.book.losses, PRICES[["DAX", "SMI"]])


def test_rerun_notices_other_positions(run, capsys):
    Path("book.csv").write_text("asset,amount\nDAX,100\nCAC,-50\n")
    result = run("data=eustocks data.positions=book.csv")
    assert "files_sha256" in json.loads((result.folder / "result.json").read_text())["data"]
    assert main(["rerun", str(result.folder)]) == 0
    Path("book.csv").write_text("asset,amount\nDAX,100\nCAC,-60\n")
    assert main(["rerun", str(result.folder)]) != 0
    assert "have changed" in capsys.readouterr().err


def test_scenarios_of_a_book_are_in_money(run):
    natural = f"{WIDE} data.positions={{DAX:4e6,CAC:-2e6}} measure=natural level=0.9 measure.natural.scenarios="
    expected = losses_of(PRICES, {"DAX": 4e6, "CAC": -2e6}).sum(axis=1)["2024-02":"2024-03"]
    found = run(f"{natural}[2024-02..2024-03]").metrics["risk/natural"]
    assert found == pytest.approx(np.quantile(expected, 0.9, method="inverted_cdf"))
    with pytest.raises(TailexpError, match="are money"):
        run(f"{natural}[column:SMI]")
