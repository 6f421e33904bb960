"""The laws around a fit, in coordinates where the estimate's error is standard normal."""

import numpy as np

from tailexp import Array, Context, Family, LossDistribution


def irregular(family: Family) -> str | None:
    """A sentence on why large-sample theory does not apply to the fit; None if its covariance is finite."""
    if np.isfinite(family.covariance).all():
        return None
    return "This fit has no standard errors: it lies on a boundary, or where large-sample theory does not hold."


class Neighbourhood:
    """The parameters and forecast laws around a fit, in whitened coordinates z.

    The point z stands for the parameter vector `estimate + root @ z`, where `root @ root.T` is the covariance of the
    free parameters. So z = 0 is the fit, and a step of length 1 in any direction is one standard error.

    Parameters
    ----------
    context : Context
        The run, whose volatility forecast and horizon turn a fitted law into a forecast.
    family : Family
        The fit's parameters, their finite covariance, and the law at any parameters.
    held : tuple of int, default ()
        Indices of the parameters that stay at their estimates, as do those without variance. z has one entry for each
        of the others.
    """

    def __init__(self, context: Context, family: Family, held: tuple[int, ...] = ()) -> None:
        self.context, self.family = context, family
        free = np.setdiff1d(np.flatnonzero(np.diag(family.covariance) > 0), held)
        errors = np.sqrt(np.diag(family.covariance))[free]
        # The correlation is factored, since the parameters' scales may differ by many orders of magnitude.
        correlation = family.covariance[np.ix_(free, free)] / np.outer(errors, errors)
        variances, axes = np.linalg.eigh(correlation)
        self.root = np.zeros((len(family.estimate), len(free)))
        self.root[free] = errors[:, None] * axes * np.sqrt(np.maximum(variances, 0))

    def parameters(self, z: Array) -> Array:
        """The whole parameter vector at z."""
        return self.family.estimate + self.root @ z

    def law(self, z: Array) -> LossDistribution:
        """The forecast that the run would make with the parameters at z."""
        return self.context.procedure.project(self.context.estimate, self.family.distribution(self.parameters(z)))

    def gradients(self, step: float = 1e-3) -> dict[str, Array]:
        """Each measure's gradient in z, by central differences. Its length is the delta method's standard error."""
        measure = self.context.procedure.measure
        pairs = [(measure(self.law(move)), measure(self.law(-move))) for move in step * np.eye(self.root.shape[1])]
        return {name: np.array([(up[name] - down[name]) / (2 * step) for up, down in pairs]) for name in pairs[0][0]}
