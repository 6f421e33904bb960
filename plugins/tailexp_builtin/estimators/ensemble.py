"""An ensemble of procedures that the user lists."""

from collections.abc import Sequence
from typing import Any

from tailexp import require
from tailexp_builtin.common.ensembles.estimator import Averaging
from tailexp_builtin.common.ensembles.members import EXAMPLE


class Ensemble(Averaging):
    r"""The mean of several procedures' forecasts, each with its own volatility model, estimator and window.

    .. math:: q(u) = \frac{1}{m} \sum_j q_j(u)

    for the quantile functions :math:`q_j` of the :math:`m` members. So VaR and ES are the means of theirs. Between a
    backtest's refits each member's variance follows every loss, and over a horizon each has its own paths. If no member
    has a volatility model, the mean law for one period is extended over the horizon instead.

    Parameters
    ----------
    members : tuple of mapping
        Each with the keys `volatility` (default none), `estimator` (default historical) and `window`, the number of
        newest losses that it sees (default all). A plugin is its name, or a mapping of `name` and its options.

    Notes
    -----
    Reports each measure's range among the members as `fit/<measure>_min` and `_max`. A member that cannot be fitted is
    left out, with a warning. With volatility models among the members there is no confidence interval.

    Examples
    --------
    >>> import numpy as np
    >>> import tailexp
    >>> ensemble = tailexp.create("estimator", "ensemble", members=[{"window": 10}, {}])
    >>> float(ensemble.fit(tailexp.Sample(np.arange(1.0, 101.0))).distribution.quantile(0.5))  # of 95 and 50
    72.5
    """

    display_name = "an ensemble"

    members: tuple[Any, ...] = (
        {"volatility": "gjr", "estimator": "gpd", "window": None},
        {"volatility": "tgarch", "estimator": "gpd", "window": None},
    )

    def __post_init__(self) -> None:
        require(self.members, f"estimator.members is empty. List some, as in [{EXAMPLE}].")
        assert self.parts  # Making them refuses a bad one.

    def member_configs(self) -> Sequence[Any]:
        return self.members

    def shortage(self, count: int) -> list[str]:
        short = [member.label for member in self.parts if (member.window or 0) > count]
        text = (
            f"The ensemble is given {count:,} losses, fewer than the window of: {'; '.join(short)}. "
            "In a backtest, backtest=expanding gives each member all the days that it asks for."
        )
        return [text] if short else []
