"""The generalised hyperbolic skewed t model."""

from collections.abc import Mapping
from typing import ClassVar

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class SkewT(GhypMember):
    """The generalised hyperbolic law with psi = 0, by maximum likelihood (Aas and Haff, 2006).

    When skewed, one tail falls as a power of index df/2 and the other exponentially.
    """

    display_name = "a skewed t law"
    member, symmetric_twin = "skew_t", "t"
    nests: ClassVar[Mapping[str, bool]] = {"normal": True, "t": False}
