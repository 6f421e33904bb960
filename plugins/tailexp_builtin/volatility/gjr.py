"""GJR-GARCH(1,1)."""

from tailexp_builtin.common.garch_family.model import GarchOrGjr
from tailexp_builtin.common.garch_family.parameters import LEAST_OMEGA, Coordinate, Parameters


class Gjr(GarchOrGjr):
    r"""GJR-GARCH(1,1), in which losses and gains may move the variance differently.

    The loss of period :math:`t` is :math:`\mu + e_t`, and the residual :math:`e_t` has the variance :math:`h_t`:

    .. math:: h_{t+1} = \omega + (\alpha + \gamma 1\{e_t > 0\}) e_t^2 + \beta h_t,

    with a constant :math:`\omega > 0` and a memory :math:`\beta \ge 0`. The reaction to a gain, :math:`\alpha`, and
    to a loss, :math:`\alpha + \gamma`, each lie from 0 to 1, so :math:`\gamma` may be negative. The persistence
    :math:`\alpha + \gamma/2 + \beta` is at most 1, and a fit that reaches 1 warns.

    The default fit is by Gaussian quasi-likelihood, and needs 50 losses. The mean squared residual stands in for
    :math:`e^2` and :math:`h` before the first period, with half of :math:`\gamma`.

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
    Reports `volatility/mean`, `volatility/omega` (in squared units of the losses), `volatility/alpha`,
    `volatility/gamma` and `volatility/beta`, with the robust standard errors of Bollerslev and Wooldridge;
    `volatility/loglik`; and `volatility/forecast`, the standard deviation of the next loss.

    References
    ----------
    Glosten, Jagannathan and Runkle (1993), "On the relation between the expected value and the volatility of the
    nominal excess return on stocks", Journal of Finance 48.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "sp500").load(seed=0).sample
    >>> fit = tailexp.create("volatility", "gjr").fit(sample)
    >>> round(fit.parameters["alpha"], 2), round(fit.parameters["gamma"], 2)
    (0.0, 0.18)
    """

    display_name = "GJR-GARCH"
    is_symmetric = False

    def coordinates(self) -> list[Coordinate]:
        return [
            Coordinate(Parameters(mu=1)),
            Coordinate(Parameters(omega=1), lower=LEAST_OMEGA),
            Coordinate(Parameters(alpha_gain=1), lower=0, upper=1),
            Coordinate(Parameters(alpha_loss=1), lower=0, upper=1),
            Coordinate(Parameters(beta_share=1), lower=0, upper=1),
        ]

    def reported_parameters(self, omega: float, alpha_gain: float, alpha_loss: float, beta: float) -> dict[str, float]:
        return {"omega": omega, "alpha": alpha_gain, "gamma": alpha_loss - alpha_gain, "beta": beta}
