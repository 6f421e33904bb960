"""The peaks of clusters, which a declustered GPD is fitted to."""

from collections.abc import Sequence

import numpy as np

from tailexp import Array
from tailexp_builtin.common.pareto_tails.clusters import Clusters, extremal_index


def falling_peaks(clusters: Sequence[Clusters]) -> Array:
    """The peaks of each sample in a row, from the largest down and padded with -inf."""
    top = np.full((len(clusters), max(1, *map(len, clusters))), -np.inf)
    for row, own in zip(top, clusters, strict=True):
        row[: len(own)] = np.sort(own.peaks)[::-1]
    return top


def cluster_parameters(clusters: Clusters) -> dict[str, float]:
    index = extremal_index(np.diff(clusters.times))
    return {"clusters": len(clusters), "run_length": clusters.run_length, "extremal_index": index}


def too_few_clusters(clusters: Clusters, needed: int) -> str:
    return (
        f"With a run length of {clusters.run_length:,} the {len(clusters.times):,} exceedances leave too few clusters "
        f"({len(clusters)}): the GPD needs at least {needed}. Give estimator.decluster a shorter one, move the "
        "threshold, or use more data."
    )
