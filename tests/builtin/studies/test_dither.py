import math

import numpy as np
import pytest


def test_the_error_of_a_mean_is_its_closed_form(run):
    # At level one half a normal VaR is the sample mean, and the mean of the noise is nearly normal.
    metrics = run("estimator=normal level=0.5 study=dither study.amplitude=0.3", losses=np.arange(400.0)).metrics
    expected = 0.3 / math.sqrt(3 * 400) * math.sqrt(2 / math.pi)
    assert metrics["study/var_error"] == pytest.approx(expected, abs=3 * metrics["study/var_error_se"])


def test_the_seed_and_the_units_decide(run):
    def error(overrides):
        return run(f"study=dither study.repeats=20 study.amplitudes=[] {overrides}").metrics["study/es_error"]

    assert error("") == pytest.approx(error("data.multiplier=100") / 100)
    assert error("") != error("seed=1")


def test_the_error_by_repetition_ends_at_the_reported_one(run):
    result = run("measure=var study=dither study.amplitude=1 study.amplitudes=[]", losses=100.0 * np.arange(1, 201))
    steps = result.tables["dither_by_repetition"]
    assert steps["error"].to_numpy() == pytest.approx(steps["change"].cumsum() / np.arange(1, 401))
    assert steps["error"].iloc[-1] == pytest.approx(result.metrics["study/var_error"])
    # The losses keep their order, so VaR moves by one uniform draw.
    assert steps["error"].iloc[-1] == pytest.approx(0.5, abs=0.05)


def test_a_change_of_log_returns_is_not_priced_as_a_loss(run):
    simple, log = (run(f"data.returns={kind} position=1e6 currency=EUR study=dither") for kind in ("simple", "log"))
    assert f"({1e6 * simple.metrics['study/var_error']:,.2f} EUR)" in simple.finding
    assert "EUR" not in log.finding
