"""The variance gamma model."""

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class VarianceGamma(GhypMember):
    """The generalised hyperbolic law with chi = 0, by maximum likelihood (Madan and Seneta, 1990)."""

    display_name = "a variance gamma law"
    member = "vg"
