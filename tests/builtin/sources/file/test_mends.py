"""A suggested mend works when it is followed, and a real value is never offered as missing."""

import re

import numpy as np
import pandas as pd
import pytest

from tailexp import TailexpError

DAYS = pd.bdate_range("2024-01-01", periods=80)
VALUES = np.round(np.random.default_rng(2).uniform(10, 50, 80), 2)


def offered(message):
    return re.search(r"data\.missing=\[(.*?)\]", str(message))[1].split(",")


def with_cells(name, *cells):
    return {"date": DAYS, name: [*VALUES[:10], *cells, *VALUES[10 + len(cells) :]]}


@pytest.mark.parametrize("codes", [[9999, 9998], [2147483647], [-3.4028235e38], [5555, 5556], [-1234.56789]])
def test_declaring_the_suggested_codes_removes_them(load, codes):
    table = with_cells("loss", *codes * 3)
    mended = load(table, missing=offered(load(table).warnings[0]))
    assert (mended.dropped, mended.warnings) == (3 * len(codes), ())


@pytest.mark.parametrize("second", [-999, "halted"])
def test_a_further_code_joins_those_declared(load, second):
    with pytest.raises(TailexpError) as refusal:
        load(with_cells("close", 0, second), missing=["0"])
    assert offered(refusal.value) == ["0", str(second)]


@pytest.mark.parametrize(("name", "cell"), [("close", -37.63), ("loss", "########"), ("loss", ">1000")])
def test_a_real_value_is_not_offered_as_missing(load, name, cell):
    with pytest.raises(TailexpError) as refusal:
        load(with_cells(name, cell))
    assert "data.missing" not in str(refusal.value)


def test_a_repeated_largest_claim_may_be_a_limit(load):
    assert "policy limit" in load(with_cells("claim", 5000, 5000)).warnings[0]


def test_an_accounting_dash_is_zero(load):
    assert load(with_cells("loss", " $ -   ")).sample.losses[10] == 0


@pytest.mark.parametrize(
    ("name", "stamps"),
    [
        ("id", DAYS.as_unit("s").asi8),
        ("snapped", DAYS.as_unit("ms").asi8 + np.arange(80) * 7919 % 9000),
        ("open_time", DAYS.as_unit("ms").asi8 * np.where(np.arange(80) < 40, 1, 1000)),
    ],
)
def test_untidy_unix_times_newest_first(load, name, stamps):
    assert list(load({name: stamps[::-1], "loss": VALUES[::-1]}).sample.losses) == list(VALUES)


def test_an_amount_that_falls_in_steps_is_no_time(load):
    assert load({"exposure": 779_700_000 - 300_000 * np.arange(80), "loss": VALUES}, column="loss").sample.dates is None
