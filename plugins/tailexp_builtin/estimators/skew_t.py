"""The generalised hyperbolic skewed t model."""

from collections.abc import Mapping
from typing import ClassVar

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class SkewT(GhypMember):
    r"""The generalised hyperbolic skewed t law by maximum likelihood.

    .. math:: X = \mu + \gamma W + \sigma \sqrt{W} Z

    The loss :math:`X` has location :math:`\mu`, skewness :math:`\gamma` and scale :math:`\sigma`; :math:`Z` is standard
    normal, and :math:`W` inverse gamma with shape `df`/2. This is the estimator `ghyp` with `psi` fixed at 0. When the
    law is skewed, one tail falls as a power of index `df`/2 and the other exponentially; otherwise it is Student's t.

    Parameters
    ----------
    symmetric : bool, default False
        Whether to fix the skewness parameters `gamma` and `beta` at 0.

    Notes
    -----
    Reports `df` and the same parameters as `ghyp`. Needs 20 losses. If the heavy tail is that of the losses, ES is
    infinite for `df` of 2 or less.

    References
    ----------
    Aas and Haff (2006).
    """

    display_name = "a skewed t law"
    member, symmetric_twin = "skew_t", "t"
    nests: ClassVar[Mapping[str, bool]] = {"normal": True, "t": False}
