"""The full generalised hyperbolic model."""

from collections.abc import Mapping
from typing import ClassVar

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class Ghyp(GhypMember):
    """X = mu + gamma W + sigma sqrt(W) Z with W ~ GIG(lam, chi, psi), by maximum likelihood.

    It fits no worse than any member nested in it, and never on a spike (McNeil, Frey and Embrechts).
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
