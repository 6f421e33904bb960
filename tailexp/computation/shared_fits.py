"""The volatility fits that the jobs of a sweep have in common: those of one model to the same windows."""

import hashlib
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from tailexp.contracts.plugins import Volatility
from tailexp.contracts.samples import Samples, Windows
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError

Models = Sequence[VolatilityFit | TailexpError]

MOST_FITS = 100_000  # about 100 MB
_kept: ContextVar[dict[Hashable, Models] | None] = ContextVar("shared fits", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """Within this block, fits are kept. A worker that is forked in it keeps its own."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def fits_of(volatility: Volatility, samples: Samples) -> Models:
    """`volatility.fit_many(samples)`, which depends on nothing else."""
    kept = _kept.get()
    if kept is None or not isinstance(samples, Windows) or (key := _key(volatility, samples)) is None:
        return volatility.fit_many(samples)
    kept[key] = models = kept.pop(key, None) or volatility.fit_many(samples)  # The latest to be used is last.
    while sum(map(len, kept.values())) > MOST_FITS:
        del kept[next(iter(kept))]
    return models


def _key(volatility: Volatility, windows: Windows) -> Hashable | None:
    """None for a model with an option that cannot be compared, such as an array."""
    sample = windows.sample
    digest = hashlib.sha256()
    for array in (
        sample.losses,
        sample.dates,
        None if sample.book is None else sample.book.losses,
        windows.starts,
        windows.stops,
    ):
        digest.update(b"-" if array is None else array.tobytes())
    others = tuple(value for name, value in vars(sample).items() if name not in ("losses", "dates", "book"))
    try:
        hash(key := (volatility, others, digest.digest()))
    except TypeError:
        return None
    return key
