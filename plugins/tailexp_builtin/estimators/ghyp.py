"""The full generalised hyperbolic model."""

from collections.abc import Mapping
from typing import ClassVar

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class Ghyp(GhypMember):
    r"""The generalised hyperbolic law by maximum likelihood.

    .. math:: X = \mu + \gamma W + \sigma \sqrt{W} Z, \qquad f_W(w) \propto w^{\lambda - 1} e^{-(\chi/w + \psi w)/2}

    The loss :math:`X` has location :math:`\mu`, skewness :math:`\gamma` and scale :math:`\sigma`, and :math:`Z` is
    standard normal. The independent mixing variable :math:`W` has the generalised inverse Gaussian density :math:`f_W`,
    of order :math:`\lambda` and with shape parameters :math:`\chi` and :math:`\psi`. It is scaled to mean 1 where it
    has a mean, which leaves five free parameters.

    Parameters
    ----------
    symmetric : bool, default False
        Whether to fix the skewness parameters `gamma` and `beta` at 0.

    Notes
    -----
    Reports `lam`, `chi`, `psi`, `mu`, `sigma` and `gamma`, and the same law as `alpha`, `beta` and `delta`, with
    standard errors; and `loglik`, `aic` and `bic`. Needs 20 losses.

    The fit is never less likely than that of a model nested in it. The likelihood is unbounded as the density narrows
    to a spike on one loss, so the sharpness of the peak is limited, and the fit warns when that limit binds.

    References
    ----------
    McNeil, Frey and Embrechts.
    """

    display_name = "a generalised hyperbolic law"
    member = "ghyp"
    nests: ClassVar[Mapping[str, bool]] = {
        "normal": True,
        "t": True,
        "skew_t": True,
        "vg": True,
        "nig": False,
        "hyperbolic": False,
    }
