"""A volatility model whose state is more than its variance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailexp import Horizon, Procedure, Sample, Volatility, VolatilityFit, Windows, create
from tailexp.testing import check_volatility

LOSSES = np.random.default_rng(0).standard_normal(300) * np.linspace(1, 3, 300)


class MovingFit(VolatilityFit):
    def step(self, state, residual):
        return np.concatenate([state[1:], [residual**2]])

    def variance(self, state):
        return state.mean(axis=0)


class Moving(Volatility):
    def fit(self, sample):
        sample.require_fit("The moving variance", 20)
        return MovingFit(mean=0.0, start=np.full(20, np.mean(sample.losses**2)))


def test_a_moving_variance_keeps_the_promises_and_matches_pandas():
    check_volatility(Moving())
    assert Moving().fit(Sample(LOSSES)).sigmas(LOSSES)[20:] ** 2 == pytest.approx(
        pd.Series(LOSSES**2).rolling(20).mean()[19:]
    )


def test_paths_start_from_the_state_of_their_own_day():
    """The second day's variance is (the 19 newest squares + the first day's variance)/20 on average."""
    procedure = Procedure(create("estimator", "normal"), {}, 0.99, Moving(), Horizon(2, "paths"))
    losses = np.where(np.arange(300) == 230, 40.0, LOSSES)
    days, windows = np.array([249, 250, 251]), Windows(Sample(losses), np.array([0]), np.array([200]))
    laws = procedure.forecast_many(Sample(losses), windows, np.zeros(3, int), days)
    residuals = procedure.fit(Sample(losses[:200])).fitted.losses
    for row, day in enumerate(days):
        squares, spread = losses[day - 20 : day] ** 2, residuals.var(ddof=1)
        second = (squares[1:].sum() + squares.mean() * spread) / 20
        variance = laws[row].expect(np.square) - laws[row].integral() ** 2
        assert variance == pytest.approx(spread * (squares.mean() + second), rel=0.03)


def test_a_step_for_one_path_alone_is_caught():
    class OnePath(MovingFit):
        def variance(self, state):
            return state.mean()

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(globals(), "MovingFit", OnePath)
        with pytest.raises(AssertionError, match="many paths at once"):
            check_volatility(Moving())


def test_a_fit_with_update_may_have_its_own_step_and_variance():
    @dataclass(frozen=True)
    class Constant(VolatilityFit):
        variance: float
        step: int
        decay: float

        @property
        def loglik(self):
            return 0.0

        def update(self, variance, residual):
            return 0 * variance + self.variance

    fit, law = Constant(mean=0.0, start=4.0, variance=4.0, step=1, decay=0.0), create("data", "sim/normal").law()
    assert list(fit.sigmas(LOSSES[:2])) == [2, 2, 2]
    assert Horizon(4, "paths").extend(law, Sample(LOSSES), fit, 2.0).quantile(0.95) == pytest.approx(
        4 * stats.norm.ppf(0.95), rel=0.02
    )
