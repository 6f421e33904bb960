"""Censored samples made whole, for the rules that choose a threshold."""

import numpy as np
from scipy import special

from tailexp import Array, Indices, Samples, Windows
from tailexp_builtin.common.pareto_tails.censoring import at_limit, capped
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses

# The pilot fit takes the censored losses, and below them this share of the sample, or at least so many.
PILOT_SHARE, PILOT_LEAST = 0.1, 25


def uncensored(samples: Samples, limit: float | None) -> Samples:
    """The samples, with stand-ins for the censored losses.

    A rule that chooses a threshold would take ties at the limit for a misfit at every one. The stand-ins serve that
    choice alone, and never the fit.
    """
    if limit is None:
        return samples
    joined = np.concatenate([_filled(samples.losses(index), limit) for index in range(len(samples))])
    stops = np.cumsum(samples.sizes)
    return Windows(samples.sample.with_losses(joined), stops - samples.sizes, stops)


def deep_enough(k: Indices, samples: Samples, limit: float | None) -> Indices:
    """Each chosen k, raised where needed to leave most of the tail below the limit; 0, for no choice, stays.

    The stand-ins fit their law perfectly, which can draw a rule up among them.
    """
    if limit is None:
        return k
    censored = np.array([at_limit(samples.losses(index), limit).sum() for index in range(len(samples))])
    least = np.minimum(2 * censored + PILOT_LEAST, samples.sizes - 1)
    return np.where((censored > 0) & (k > 0), np.maximum(k, least), k)


def _filled(losses: Array, limit: float) -> Array:
    """The censored losses are spread evenly over the part of a pilot GPD that lies beyond the limit."""
    censored, filled = at_limit(losses, limit), capped(losses, limit)
    count = int(censored.sum())
    top = np.sort(filled)[::-1][: count + max(int(PILOT_SHARE * len(losses)), PILOT_LEAST) + 1]
    excesses = top[top > top[-1]] - top[-1]
    if 0 < count < len(excesses):
        (xi,), (beta,) = fit_excesses(excesses[None], np.array([len(excesses)]), np.array([count]))
        if np.isfinite(xi):
            filled[censored] = limit - (beta + xi * excesses[0]) * special.boxcox((np.arange(count) + 0.5) / count, -xi)
    return filled
