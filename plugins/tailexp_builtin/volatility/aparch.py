"""Asymmetric power ARCH."""

import numpy as np

from tailexp_builtin.common.garch_family.power import PowerModel
from tailexp_builtin.common.garch_family.scoring import Entry, Kernel


class Aparch(PowerModel):
    r"""Asymmetric power ARCH, which lets the data choose the power between threshold GARCH's 1 and GJR's 2.

    The loss of period :math:`t` is :math:`\mu + e_t`, and the residual :math:`e_t` has the standard deviation
    :math:`\sigma_t`:

    .. math:: \sigma_{t+1}^\delta = \omega + \alpha (|e_t| + \gamma e_t)^\delta + \beta \sigma_t^\delta,

    with :math:`\gamma` from -1 to 1 and :math:`\delta` from 0.5 to 3. The model needs 50 losses.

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
    Reports `volatility/mean`, `omega` (in the units of the losses to the power delta), `alpha`, `gamma`, `beta`,
    `delta`, and `df` and `skew` where the innovations have them, with robust standard errors; `loglik`; and `forecast`,
    the next sigma.

    References
    ----------
    Ding, Granger and Engle (1993).
    """

    display_name = "APARCH"
    kernel = Kernel.FREE_POWER

    def entries(self) -> list[Entry]:
        alphas = Entry(0.04, 0, 0.8, 0.025), Entry(0.115, 0, 0.8, 0.03)
        return [Entry(0.018, 1e-6, np.inf, 0.01), *alphas, Entry(0.985, 0, 1, 0.01), Entry(1.2, 0.5, 3, 0.3)]

    def reported(
        self, omega: float, alpha_gain: float, alpha_loss: float, beta: float, delta: float
    ) -> dict[str, float]:
        # The two reactions are alpha (1 - gamma)^delta and alpha (1 + gamma)^delta.
        gain, loss = alpha_gain ** (1 / delta), alpha_loss ** (1 / delta)
        gamma = (loss - gain) / (loss + gain) if loss + gain else 0.0
        return {"omega": omega, "alpha": ((loss + gain) / 2) ** delta, "gamma": gamma, "beta": beta, "delta": delta}
