"""The exponentially weighted moving average."""

from tailexp import require
from tailexp_builtin.common.garch_family.likelihood import Likelihood
from tailexp_builtin.common.garch_family.model import QuasiLikelihood
from tailexp_builtin.common.garch_family.parameters import Coordinate, Parameters
from tailexp_builtin.common.numerics.newton import Optimum


class Ewma(QuasiLikelihood):
    r"""An exponentially weighted moving average of squared residuals, as in RiskMetrics.

    The loss of period :math:`t` is :math:`\mu + e_t`, and the residual :math:`e_t` has the variance :math:`h_t`:

    .. math:: h_{t+1} = \lambda h_t + (1 - \lambda) e_t^2,

    where :math:`\lambda` is `decay`. The recursion starts from the mean squared residual. Only the mean :math:`\mu`
    is estimated, by Gaussian quasi-likelihood, so two losses are enough.

    Parameters
    ----------
    decay : float, default 0.94
        The weight of the previous variance, per period. It lies strictly between 0 and 1.

    Notes
    -----
    Reports `volatility/mean` with its standard error, `volatility/loglik`, and `volatility/forecast`, the standard
    deviation of the next loss. The recursion is reported as a GARCH model: `volatility/omega` is 0,
    `volatility/alpha` is 1 - `decay`, and `volatility/beta` is `decay`.

    Examples
    --------
    >>> import numpy as np
    >>> import tailexp
    >>> losses = np.array([1.0, -1.0, 2.0, -2.0])
    >>> fit = tailexp.create("volatility", "ewma", decay=0.9).fit(tailexp.Sample(losses))
    >>> round(fit.parameters["alpha"], 2), round(fit.parameters["beta"], 2)
    (0.1, 0.9)
    """

    display_name = "EWMA"
    minimum = 2

    decay: float = 0.94

    def __post_init__(self) -> None:
        require(0 < self.decay < 1, f"volatility.decay must lie between 0 and 1, such as 0.94, not {self.decay:g}.")

    def coordinates(self) -> list[Coordinate]:
        # A coordinate that is held at 1 carries the parameters that are not estimated.
        fixed = Parameters(alpha_gain=1 - self.decay, alpha_loss=1 - self.decay, beta_share=1)
        return [Coordinate(Parameters(mu=1)), Coordinate(fixed, lower=1, upper=1)]

    def maximise(self, likelihood: Likelihood) -> Optimum:
        """From the sample mean alone: the other starts differ only in parameters that are fixed here."""
        return likelihood.maximise(Parameters(mu=0))

    def reported_parameters(self, omega: float, alpha_gain: float, alpha_loss: float, beta: float) -> dict[str, float]:
        return {"omega": 0.0, "alpha": alpha_gain, "beta": beta}
