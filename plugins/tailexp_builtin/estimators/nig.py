"""The normal inverse Gaussian model."""

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class Nig(GhypMember):
    """The generalised hyperbolic law with lam = -1/2, by maximum likelihood (Barndorff-Nielsen, 1997)."""

    display_name = "a normal inverse Gaussian law"
    member = "nig"
