"""A fitted volatility model whose sigma also follows the direction of the last few losses."""

from dataclasses import dataclass

import numpy as np

from tailexp import Array, VolatilityFit

DECAY = 0.5  # A loss counts half as much with each period.
LARGEST = 3.0  # A larger standardised residual counts as this large.


@dataclass(frozen=True, kw_only=True)
class WithMomentum(VolatilityFit):
    r"""The sigma of `base`, times :math:`e^{m s_t}` for the `momentum` :math:`m`.

    Here :math:`s_{t+1} = s_t/2 + z_t` adds up the recent standardised residuals, each cut off at 3. After a loss the
    tail of losses widens more than that of gains, and a likelihood, which weighs both tails, does not see that.
    The state is that of `base`, followed by :math:`s`.
    """

    base: VolatilityFit
    momentum: float

    @classmethod
    def of(cls, base: VolatilityFit, momentum: float) -> "WithMomentum":
        reported = {"parameters": base.parameters, "errors": base.errors, "warnings": base.warnings}
        start = np.append(base.start, 0.0)
        return cls(mean=base.mean, start=start, own_loglik=base.own_loglik, base=base, momentum=momentum, **reported)  # type: ignore[arg-type]

    def variance(self, state: Array) -> Array:
        of_base = self.base.variance(state[:-1]) if self._base_has_memory else state[0]
        return of_base * np.exp(2 * self.momentum * state[-1])

    def step(self, state: Array, residual: Array) -> Array:
        following = np.empty_like(state)
        step = self.base.step if self._base_has_memory else self.base.update
        following[:-1] = step(state[:-1], residual)
        following[-1] = DECAY * state[-1] + np.clip(residual / np.sqrt(self.variance(state)), -LARGEST, LARGEST)
        return following

    def sigmas(self, losses: Array) -> Array:
        sigmas = self.base.sigmas(losses)
        return sigmas * np.exp(self.momentum * self._scores((losses - self.mean) / sigmas[:-1], self.momentum))

    def state_after(self, losses: Array) -> Array:
        sigmas = self.base.sigmas(losses)
        of_base = self.base.state_after(losses) if self._base_has_memory else sigmas[-1] ** 2
        return np.append(of_base, self._scores((losses - self.mean) / sigmas[:-1], self.momentum)[-1])

    def generate(self, innovations: Array) -> Array:
        return self.base.generate(innovations * np.exp(self.momentum * self._scores(innovations, 0.0)[:-1]))

    @property
    def _base_has_memory(self) -> bool:
        return np.ndim(self.base.start) > 0

    def _scores(self, standardised: Array, momentum: float) -> Array:
        from tailexp_builtin.common.kernels.volatility_filters import momentum_scores

        return momentum_scores(standardised, momentum, DECAY, LARGEST)
