"""The check of a model of dependence."""

import numpy as np
from scipy import special

from tailexp.contracts.arrays import Array
from tailexp.contracts.copula import Copula, Scenarios
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.plugins import Dependence
from tailexp.testing.distributions import check_distribution
from tailexp.testing.promises import Promises

DRAWS, PERIODS = 2**16, 600
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
ERRORS = 6  # standard errors of plain draws, by which a chance may miss


def check_dependence(model: Dependence, *, standardised: Array | None = None) -> None:
    """Check that a copula draws uniform levels, in any units, and that its scenarios and total agree with its draws.

    Parameters
    ----------
    model : Dependence
    standardised : Array of shape (n, d), optional
        In place of the default, 600 periods of three heavy-tailed positions, one of them a hedge.

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises = Promises.of(model, Dependence)
    losses = _three_positions() if standardised is None else np.array(standardised, dtype=float)
    assets = losses.shape[1]

    def drawn(values: Array, count: int = DRAWS) -> Array:
        copula = model.fit(values)
        promises.returns(copula, Copula, "fit")
        return copula.draw(count, np.random.default_rng(0))

    levels, copula = promises.pure(lambda: drawn(losses), losses), model.fit(losses)
    promises.metrics(copula.parameters)
    promise, mend = "uniform levels", "`draw` must give `count` rows, with a level from 0 to 1 for each position."
    promises.keep(np.shape(levels) == (DRAWS, assets) and ((levels >= 0) & (levels <= 1)).all(), promise, mend)
    for own in levels.T:
        _agree(promises, (own[:, None] <= LEVELS).mean(axis=0), promise, "Each column of `draw` must be uniform.")

    margins = [Empirical(size * special.ndtri((np.arange(4000) + 0.5) / 4000)) for size in range(1, assets + 1)]
    totals = sum(law.quantile(own) for law, own in zip(margins, levels.T, strict=True))
    # A copula of n ranks can place a total only to within a rank or two.
    quantiles, slack = np.quantile(totals, LEVELS), 2 / len(losses)
    mend = "A position's size must not change the copula. Work from ranks, or divide each column by its spread."
    rescaled = drawn(losses * 100.0 ** np.arange(assets))
    in_other_units = Empirical(sum(law.quantile(own) for law, own in zip(margins, rescaled.T, strict=True)))
    _agree(promises, in_other_units.cdf(quantiles), "the same in any units", mend)

    scenarios = promises.pure(lambda: copula.scenarios(margins, DRAWS, 0), None)
    promises.returns(scenarios, Scenarios, "scenarios")
    law = Empirical(scenarios.losses.sum(axis=1), scenarios.weights)
    _agree(promises, law.cdf(quantiles), "one law", "The weighted `scenarios` must have the law of `draw`.", slack)
    if (total := copula.total(margins)) is not None:
        check_distribution(total)
        _agree(promises, total.cdf(quantiles), "one law", "`total` must be the law of the sum under `draw`.", slack)
    if model.follows_losses:
        mend = "`fit` must give the copula of the period after its sample, which is `after` that sample."
        promises.agree(copula.after(losses).draw(DRAWS, np.random.default_rng(0)), levels, 1e-6, "one law", mend)

    degenerate = {
        "two periods": losses[:2],
        "a position and its copy": losses[:, [0, 0]],
        "a position and its opposite": losses[:, [0, 0]] * [1, -1],
        "more positions than periods": np.random.default_rng(0).normal(size=(60, 70)),
        "many ties": np.sign(losses),
    }
    for case, values in degenerate.items():
        promises.survives(case, drawn, values, 100)


def _agree(promises: Promises, chances: Array, promise: str, mend: str, slack: float = 0.0) -> None:
    allowed = ERRORS * np.sqrt(LEVELS * (1 - LEVELS) / DRAWS) + slack
    worst = int(np.argmax(np.abs(chances - LEVELS) - allowed))
    found = f"A chance that should be {LEVELS[worst]:g} is {chances[worst]:.4g}."
    promises.keep(abs(chances[worst] - LEVELS[worst]) <= allowed[worst], promise, f"{found} {mend}")


def _three_positions() -> Array:
    rng = np.random.default_rng(0)
    market = rng.standard_normal((PERIODS, 1)) * [1.0, 0.7, -0.8]
    return np.asarray((market + rng.standard_normal((PERIODS, 3))) / np.sqrt(rng.chisquare(5, (PERIODS, 1)) / 5))
