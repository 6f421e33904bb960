"""What a volatility model hands back."""

from abc import ABC
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tailexp.contracts.arrays import Array


@dataclass(frozen=True, kw_only=True)
class VolatilityFit(ABC):
    """A fitted volatility model, under which a loss is `mean` + sigma Z.

    If the next variance depends only on this period's variance and loss, write `update`. For a longer memory, write
    `step` and `variance` in its place: they carry a state of k numbers from one period to the next, for one
    series or for many paths at once.

    - `step(state, residual)` takes this period's state, of shape (k,) or (k, paths), and its loss less the mean, of
      shape () or (paths,). It returns the next period's state, and leaves its arguments unchanged.
    - `variance(state)` returns the variance of the loss of a period with that state: shape () or (paths,).

    `sigmas`, `generate` and `state_after` loop over those in Python. Override them for speed.

    Attributes
    ----------
    mean : float
        In the units of the losses.
    start : float, or Array of shape (k,)
        The state before the first loss of the sample that was fitted. With `update`, that is the loss's variance, in
        the units of the losses squared.
    parameters : mapping of str to float
        They become the metrics `volatility/<name>`.
    errors : mapping of str to float
        Standard errors by parameter.
    warnings : sequence of str
    own_loglik : float or None
        The sample's log-likelihood. By default, the run reports that of normal innovations.

    Examples
    --------
    >>> import numpy as np
    >>> from tailexp import VolatilityFit
    >>> class Moving(VolatilityFit):  # The state is the last k squared residuals.
    ...     def step(self, state, residual):
    ...         return np.concatenate([state[1:], [residual**2]])
    ...
    ...     def variance(self, state):
    ...         return state.mean(axis=0)
    >>> Moving(mean=0.0, start=np.ones(2)).sigmas(np.array([7.0, 1.0, 1.0])).tolist()
    [1.0, 5.0, 5.0, 1.0]
    """

    mean: float
    start: Any
    parameters: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    own_loglik: float | None = None

    def update(self, variance: Array, residual: Array) -> Array:
        """One step of a recursion whose state is the variance, element by element.

        Parameters
        ----------
        variance : Array
            This period's variance.
        residual : Array
            This period's loss less the mean, of the same shape.

        Returns
        -------
        Array
            The next period's variance.
        """
        raise NotImplementedError(f"{type(self).__name__} must define `update`, or `step` and `variance`.")

    # These exist only in a subclass that writes them. Here they would become the defaults of fields of their names.
    if TYPE_CHECKING:

        def step(self, state: Array, residual: Array) -> Array: ...

        def variance(self, state: Array) -> Array: ...

    def sigmas(self, losses: Array) -> Array:
        """The volatility of each loss, as it was known the period before.

        Parameters
        ----------
        losses : Array of shape (n,)
            From the first loss of the sample that was fitted. They may run on beyond it.

        Returns
        -------
        Array of shape (n + 1,)
            In the units of the losses. The last is the forecast for the period that follows.
        """
        variance = recursion_of(self)[1]
        return np.sqrt(np.array([variance(state) for state in _states(self, losses)], dtype=float))

    def state_after(self, losses: Array) -> Array:
        """The state for the period that follows these losses, which begin as in `sigmas`. Paths start from it."""
        *_, state = _states(self, losses)
        return state

    def generate(self, innovations: Array) -> Array:
        """The losses, of shape (n,), whose standardised residuals are these `innovations`: the inverse of filtering."""
        step, variance = recursion_of(self)
        residuals, state = np.empty(len(innovations)), np.array(self.start, dtype=float)
        for day, innovation in enumerate(innovations):
            residuals[day] = innovation * np.sqrt(variance(state))
            state = step(state, residuals[day])
        return self.mean + residuals


def has_memory(fit: VolatilityFit) -> bool:
    """Whether its state is more than the variance. One that has `update` may use `step` and `variance` as it likes."""
    return type(fit).update is VolatilityFit.update


def recursion_of(fit: VolatilityFit) -> tuple[Callable[[Array, Array], Array], Callable[[Array], Array]]:
    """The functions from a state and a residual to the next state, and from a state to its variance."""
    return (fit.step, fit.variance) if has_memory(fit) else (fit.update, lambda state: state)


def _states(fit: VolatilityFit, losses: Array) -> Iterator[Array]:
    step, state = recursion_of(fit)[0], np.array(fit.start, dtype=float)[()]
    yield state
    for loss in losses:
        yield (state := step(state, loss - fit.mean))
