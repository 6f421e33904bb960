"""Threshold GARCH."""

import numpy as np

from tailexp_builtin.common.garch_family.power import PowerModel
from tailexp_builtin.common.garch_family.scoring import Entry


class Tgarch(PowerModel):
    r"""Threshold GARCH, in which sigma follows the size of the residual and not its square.

    The loss of period :math:`t` is :math:`\mu + e_t`, and the residual :math:`e_t` has the standard deviation

    .. math:: \sigma_{t+1} = \omega + (\alpha + \gamma 1\{e_t > 0\}) |e_t| + \beta \sigma_t.

    So one crash raises it far less than under GJR. The reactions to a gain and to a loss each lie from 0 to 1, and the
    persistence :math:`0.8 (\alpha + \gamma/2) + \beta` is at most 1. The model needs 50 losses.

    Parameters
    ----------
    innovations : {"normal", "t", "skew_t"}, default "normal"
        The law of the standardised residuals in the likelihood: normal, Student's t or Hansen's skewed t.
    shrink : bool, default False
        Pull the parameters toward those that are typical of daily returns, and the mean toward 0.
    momentum : float, default 0
        Multiply sigma by exp(`momentum` s), where s adds up the last standardised residuals with halving weights. It
        is not fitted; 0.02 suits daily returns.

    Notes
    -----
    Reports `volatility/mean`, `omega` (in the units of the losses), `alpha`, `gamma`, `beta`, and `df` and `skew` where
    the innovations have them, with robust standard errors; `loglik`; and `forecast`, the next sigma.

    References
    ----------
    Zakoian (1994).
    """

    display_name = "threshold GARCH"

    def entries(self) -> list[Entry]:
        alphas = Entry(0.04, 0, 1, 0.025), Entry(0.115, 0, 1, 0.03)
        return [Entry(0.018, 1e-6, np.inf, 0.01), *alphas, Entry(0.985, 0, 1, 0.01), Entry.fixed(1)]

    def reported(
        self, omega: float, alpha_gain: float, alpha_loss: float, beta: float, delta: float
    ) -> dict[str, float]:
        return {"omega": omega, "alpha": alpha_gain, "gamma": alpha_loss - alpha_gain, "beta": beta}
