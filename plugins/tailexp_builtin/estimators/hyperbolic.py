"""The hyperbolic model."""

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class Hyperbolic(GhypMember):
    """The generalised hyperbolic law with lam = 1, whose log density is a hyperbola, by maximum likelihood."""

    display_name = "a hyperbolic law"
    member = "hyperbolic"
