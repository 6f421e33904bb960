"""GARCH(1,1)."""

from tailexp_builtin.common.garch_family.model import GarchOrGjr
from tailexp_builtin.common.garch_family.parameters import LEAST_OMEGA, Coordinate, Parameters


class Garch(GarchOrGjr):
    r"""GARCH(1,1) with a constant mean, by default by Gaussian quasi-likelihood.

    The loss of period :math:`t` is :math:`\mu + e_t`, and the residual :math:`e_t` has the variance :math:`h_t`:

    .. math:: h_{t+1} = \omega + \alpha e_t^2 + \beta h_t,

    with a constant :math:`\omega > 0`, a reaction to shocks :math:`\alpha \ge 0` and a memory :math:`\beta \ge 0`.
    The persistence :math:`\alpha + \beta` is at most 1, and a fit that reaches 1 warns. The mean squared residual
    stands in for :math:`e^2` and :math:`h` before the first period. The model needs 50 losses.

    Parameters
    ----------
    innovations : {"normal", "t", "skew_t"}, default "normal"
        The law of the standardised residuals in the likelihood: normal, Student's t or Hansen's skewed t. The last two
        add `volatility/df`, and the last `volatility/skew`.
    shrink : bool, default False
        Pull the parameters toward those that are typical of daily returns, and the mean toward 0.
    momentum : float, default 0
        Multiply sigma by exp(`momentum` s), where s adds up the last standardised residuals with halving weights. It
        is not fitted; 0.02 suits daily returns.

    Notes
    -----
    Reports `volatility/mean`, `volatility/omega` (in squared units of the losses), `volatility/alpha` and
    `volatility/beta`, with the robust standard errors of Bollerslev and Wooldridge; `volatility/loglik`; and
    `volatility/forecast`, the standard deviation of the next loss.

    References
    ----------
    Bollerslev (1986), "Generalized autoregressive conditional heteroskedasticity", Journal of Econometrics 31.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "sp500").load(seed=0).sample
    >>> fit = tailexp.create("volatility", "garch").fit(sample)
    >>> round(fit.parameters["alpha"], 2), round(fit.parameters["beta"], 2)
    (0.1, 0.89)
    """

    display_name = "GARCH"
    is_symmetric = True

    def coordinates(self) -> list[Coordinate]:
        return [
            Coordinate(Parameters(mu=1)),
            Coordinate(Parameters(omega=1), lower=LEAST_OMEGA),
            Coordinate(Parameters(alpha_gain=1, alpha_loss=1), lower=0, upper=1),  # One alpha serves both.
            Coordinate(Parameters(beta_share=1), lower=0, upper=1),
        ]

    def reported_parameters(self, omega: float, alpha_gain: float, alpha_loss: float, beta: float) -> dict[str, float]:
        return {"omega": omega, "alpha": alpha_gain, "beta": beta}
