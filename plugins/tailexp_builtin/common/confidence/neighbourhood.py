"""The laws around a fit, in coordinates where the estimate's error is standard normal."""

import numpy as np

from tailexp import Array, Context, Family, LossDistribution


def irregular(family: Family) -> str | None:
    if np.isfinite(family.covariance).all():
        return None
    return "This fit has no standard errors: it lies on a boundary, or where large-sample theory does not hold."


class Neighbourhood:
    """The point z is the parameter vector estimate + root z, where root root' is the covariance."""

    def __init__(self, context: Context, family: Family, held: tuple[int, ...] = ()) -> None:
        self.context, self.family = context, family
        free = np.setdiff1d(np.flatnonzero(np.diag(family.covariance) > 0), held)
        errors = np.sqrt(np.diag(family.covariance))[free]
        variances, axes = np.linalg.eigh(family.covariance[np.ix_(free, free)] / np.outer(errors, errors))
        self.root = np.zeros((len(family.estimate), len(free)))
        self.root[free] = errors[:, None] * axes * np.sqrt(np.maximum(variances, 0))

    def point(self, z: Array) -> Array:
        return self.family.estimate + self.root @ z

    def law(self, z: Array) -> LossDistribution:
        return self.context.procedure.project(self.context.estimate, self.family.distribution(self.point(z)))

    def gradients(self, step: float = 1e-3) -> dict[str, Array]:
        """Each measure's gradient in z, whose length is its standard error."""
        measure = self.context.procedure.measure
        pairs = [(measure(self.law(move)), measure(self.law(-move))) for move in step * np.eye(self.root.shape[1])]
        return {name: np.array([(up[name] - down[name]) / (2 * step) for up, down in pairs]) for name in pairs[0][0]}
