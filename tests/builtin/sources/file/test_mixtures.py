"""Tables that hold more than one series, currency or close."""

import numpy as np
import pandas as pd
import pytest

from tailexp import TailexpError

RNG = np.random.default_rng(1)
DAYS = pd.bdate_range("2024-01-01", periods=80)
FIRST, SECOND = np.round(np.array([[100], [40]]) * np.exp(np.cumsum(0.01 * RNG.standard_normal((2, 80)), axis=1)), 2)
AMOUNTS = np.round(100 * RNG.standard_normal((2, 80)))


def long(label, value, **series):
    return pd.concat(pd.DataFrame({"date": DAYS, label: name, value: values}) for name, values in series.items())


@pytest.mark.parametrize("total", ["Total", "Grand total", "FIRM TOTAL"])
def test_a_total_among_the_desks_is_not_added_to_them(load, total):
    table = long("desk", "loss", FX=AMOUNTS[0], Rates=AMOUNTS[1], **{total: AMOUNTS.sum(axis=0)})
    for options in ({}, {"columns": [total]}):
        assert list(load(table, by="desk", **options).sample.losses) == list(AMOUNTS.sum(axis=0))


def test_a_total_of_any_name_is_pointed_out(load):
    table = long("desk", "loss", FX=AMOUNTS[0], Rates=AMOUNTS[1], Bank=AMOUNTS.sum(axis=0))
    assert "'Bank' is the sum" in load(table, by="desk").warnings[0]
    assert not load(table, by="desk", columns=["FX", "Rates"]).warnings


@pytest.mark.parametrize(
    ("plain", "adjusted"),
    [
        ("Non-adjusted Close", "Adjusted Close"),
        ("Close (not adjusted)", "Adj Close"),
        ("不复权收盘价", "前复权收盘价"),
        ("調整前終値", "調整後終値"),
        ("Cierre no ajustado", "Cierre ajustado"),
        ("Schluss (nicht bereinigt)", "Schluss (bereinigt)"),
        ("close", "closeadj"),
    ],
)
def test_a_close_that_says_it_is_not_adjusted_is_passed_over(load, plain, adjusted):
    assert list(load({"date": DAYS, plain: SECOND, adjusted: FIRST}).prices) == list(FIRST[1:])


def test_a_second_close_is_pointed_out_in_a_long_table(load):
    table = long("ticker", "close", AAA=FIRST, BBB=SECOND).sort_values("date")
    table["fair"] = table["close"] * np.where(table["ticker"] == "AAA", 2, 3)
    assert not load(table, by="ticker").warnings
    table["fair"] *= np.where(table["date"] < DAYS[40], 0.97, 1)
    found = load(table, by="ticker")
    assert "'fair' gives other returns on 2 of 158 rows" in found.warnings[0]
    assert "values from 'close'" in found.description


def test_assets_that_take_turns_are_known_by_their_prices(load):
    times, turns = pd.date_range("2024", periods=160, freq="min"), np.column_stack([FIRST, SECOND]).ravel()
    with pytest.raises(TailexpError, match=r"data\.by=thing"):
        load({"time": times, "thing": ["A", "B"] * 80, "price": turns})
    assert not load({"time": times[:80], "side": ["buy", "sell"] * 40, "price": FIRST}).warnings


def test_losses_whose_every_date_repeats_are_warned_of_and_claims_are_not(load):
    assert "2 times each" in load({"date": [*DAYS, *DAYS], "loss": AMOUNTS.ravel()}).warnings[0]
    claims = {"date": np.sort(RNG.choice(DAYS, 160)), "cause_code": RNG.choice(["FIRE", "WIND"], 160)}
    assert not load(claims | {"claim": np.abs(AMOUNTS.ravel())}).warnings


@pytest.mark.parametrize(("name", "warned"), [("loss", True), ("loss_usd", False)])
def test_a_column_of_several_currencies(load, name, warned):
    found = load({"date": DAYS, "Currency": ["USD", "JPY"] * 40, name: AMOUNTS[0]})
    assert any("several currencies (JPY, USD)" in text for text in found.warnings) == warned


def test_a_mistyped_label_is_named(load):
    table = long("desk", "loss", FX=AMOUNTS[0], Rates=AMOUNTS[1])
    table.iloc[0, 1] = "fx"
    with pytest.raises(TailexpError, match="The shortest is 'fx'"):
        load(table, by="desk")
