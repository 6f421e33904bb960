"""Clusters of exceedances: the extremal index, and declustering by runs (Ferro and Segers, 2003)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tailexp import Array, Indices


def extremal_index(gaps: Indices) -> float:
    r"""The intervals estimate of the extremal index, which is 1 over the mean size of a cluster; at most 1.

    With :math:`T` the `gaps`, which are the steps from each exceedance to the next,

    .. math:: \theta = \frac{2 \operatorname{mean}(T - 1)^2}{\operatorname{mean}((T - 1)(T - 2))}

    That has no value unless a gap is above 2. Its rival for that case, :math:`2 \operatorname{mean}(T)^2 /
    \operatorname{mean}(T^2)`, is then always above 1.
    """
    if gaps.max(initial=0) <= 2:
        return 1.0
    between = gaps - 1.0
    return min(float(2 * between.mean() ** 2 / np.mean(between * (between - 1))), 1.0)


def automatic_run_length(gaps: Indices) -> int:
    """The run length that leaves as many clusters as the extremal index implies, or fewer where gaps tie.

    It is 0 if every exceedance is a cluster of its own.
    """
    separating = int(extremal_index(gaps) * (len(gaps) + 1))  # The longest so many gaps lie between clusters.
    return int(np.sort(gaps)[-separating - 1]) if separating < len(gaps) else 0


@dataclass(frozen=True)
class Clusters:
    """The exceedances of a series, in clusters.

    Attributes
    ----------
    times : shape (exceedances,)
        The position of each in the series.
    firsts : shape (clusters,)
        The index into `times` of each cluster's first exceedance.
    run_length
        A cluster ends after so many values in a row at or below the threshold.
    """

    losses: Array
    times: Indices
    firsts: Indices
    run_length: int

    @classmethod
    def of(cls, losses: Array, threshold: float, run_length: int | Literal["auto"]) -> "Clusters":
        times = np.flatnonzero(losses > threshold)
        run = automatic_run_length(np.diff(times)) if run_length == "auto" else run_length
        return cls(losses, times, np.flatnonzero(np.diff(times, prepend=-np.inf) > run), run)

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def peaks(self) -> Array:
        """The largest loss of each cluster, in the order of time."""
        return np.maximum.reduceat(self.losses[self.times], self.firsts)

    @property
    def sizes(self) -> Indices:
        """The number of exceedances in each cluster."""
        return np.diff(self.firsts, append=len(self.times))

    @property
    def starts(self) -> Indices:
        """The position in the series at which each cluster begins."""
        return self.times[self.firsts]

    @property
    def waits(self) -> Indices:
        """The steps from the start of each cluster to that of the next; from the last, round the end to the first."""
        return np.diff(self.starts, append=self.starts[0] + len(self.losses))

    @property
    def mean_span(self) -> float:
        """The mean number of steps that a cluster covers, from its first exceedance to its last."""
        return float(np.mean(self.times[self.firsts + self.sizes - 1] - self.starts) + 1)

    def influences(self) -> Array:
        """How far each cluster moves the logs of the rate of clusters and of their mean size: shape (2, clusters).

        The clusters, each with the wait that follows it, are independent. So the sums of products are covariances.
        """
        return np.array([1 - self.waits / self.waits.mean(), self.sizes / self.sizes.mean() - 1]) / len(self)
