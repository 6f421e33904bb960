"""The parameters of the variance recursion, and the coordinates by which a model restricts them."""

import math
from typing import NamedTuple

# Keeps the variance positive. It is a share of the sample's variance.
LEAST_OMEGA = 1e-8


class Parameters(NamedTuple):
    r"""The parameters of `Recursion` for a sample that is standardised to mean 0 and variance 1.

    `mu` is the mean. :math:`\beta` is given by `beta_share`, its share of the most that it may be:

    .. math:: \beta = \text{beta\_share} \cdot (1 - \bar\alpha),

    where :math:`\bar\alpha` is the mean of `alpha_gain` and `alpha_loss`. That turns the constraint on the
    persistence, :math:`\bar\alpha + \beta \le 1`, into the simple bound `beta_share <= 1`.
    """

    mu: float = 0.0
    omega: float = 0.0
    alpha_gain: float = 0.0
    alpha_loss: float = 0.0
    beta_share: float = 0.0


# Their columns in an array of parameters.
MU, OMEGA, ALPHA_GAIN, ALPHA_LOSS, BETA_SHARE = range(5)


class Coordinate(NamedTuple):
    """A number that the optimiser moves between `lower` and `upper`; equal bounds fix it.

    The parameters are the sum, over a model's coordinates, of each one's value times its `direction`. So the
    direction `Parameters(alpha_gain=1, alpha_loss=1)` is one alpha for gains and losses alike.
    """

    direction: Parameters
    lower: float = -math.inf
    upper: float = math.inf
