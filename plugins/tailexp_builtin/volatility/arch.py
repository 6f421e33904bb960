"""Any volatility model of the package arch."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np

from tailexp import Array, Sample, Setup, TailexpError, Volatility, VolatilityFit, require
from tailexp_builtin.common.garch_family.innovations import Innovations

MIN_LOSSES = 50
_DISTRIBUTIONS = {"normal": "normal", "t": "t", "skew_t": "skewt"}
# arch would bound each variance by its neighbours, later ones too. These bounds, for a sample of variance 1, see none.
_VARIANCE_BOUNDS = 1e-12, 1e12


class Arch(Volatility):
    """A volatility model of the package arch, with a constant mean, fitted by arch and at its speed.

    It is for the models and orders that tailexp has no plugin for. arch is given the returns, the negated losses,
    scaled to a variance of 1. The variance has no recursion here that many paths could follow, so a longer horizon
    needs a root rule; and a bootstrap takes about a second a resample.

    Parameters
    ----------
    model : {"GARCH", "ARCH", "EGARCH", "FIGARCH", "APARCH", "HARCH"}, default "FIGARCH"
        The argument `vol` of `arch.arch_model`.
    p : int or tuple of int, default 1
        The order of the symmetric shocks; for HARCH, its lags, such as [1, 5, 22].
    o, q : int, default 0 and 1
        The orders of the asymmetric shocks and of the lagged variance.
    power : float, default 2
        The power of sigma, for GARCH, ARCH and FIGARCH.
    innovations : {"normal", "t", "skew_t"}, default "normal"

    Notes
    -----
    Reports `volatility/mean`, `loglik` and `forecast` in the units of the losses. The other parameters are arch's, for
    the scaled returns, with `_1` for its `[1]`; the degrees of freedom are `df`, and `skew` is that of the losses.
    """

    display_name = "arch's"

    model: Literal["GARCH", "ARCH", "EGARCH", "FIGARCH", "APARCH", "HARCH"] = "FIGARCH"
    p: int | tuple[int, ...] = 1
    o: int = 0
    q: int = 1
    power: float = 2.0
    innovations: Innovations = "normal"

    def __post_init__(self) -> None:
        require(
            isinstance(self.p, int) or self.model == "HARCH",
            f"volatility.p is a list of lags for HARCH alone. For {self.model}, give one number.",
        )

    def check(self, setup: Setup) -> None:
        require(
            setup.procedure.horizon.chosen(self) != "paths",
            "volatility=arch cannot simulate paths. Set horizon_rule=sqrt, or choose a model such as volatility=gjr.",
        )

    def fit(self, sample: Sample) -> VolatilityFit:
        sample.require_fit("A model of arch", MIN_LOSSES)
        scale = float(sample.losses.std())
        with warnings.catch_warnings(action="ignore"):  # It also reports by its flag, which is read below.
            result = self._model(-sample.losses / scale).fit(disp="off", show_warning=False)
            errors = result.std_err
        require(
            result.convergence_flag == 0 and np.isfinite(result.loglikelihood),
            f"arch's {self.model} did not converge. Look for long runs of equal losses, or lower its orders.",
        )
        process, mean = result.model.volatility, -scale * result.params["mu"]
        names = {name: name.replace("[", "_").rstrip("]") for name in result.params.index[1:]}
        names |= {name: "df" for name in names if name in ("nu", "eta")} | (
            {"lambda": "skew"} if "lambda" in names else {}
        )
        return _Filter(
            mean=float(mean),
            start=np.empty(0),
            parameters={own: float(result.params[name]) * (-1 if own == "skew" else 1) for name, own in names.items()},
            errors={"mean": scale * float(errors["mu"])} | {own: float(errors[name]) for name, own in names.items()},
            own_loglik=float(result.loglikelihood - len(sample) * np.log(scale)),
            process=process,
            coefficients=result.params.to_numpy()[1 : 1 + process.num_params],
            backcast=process.backcast((sample.losses.mean() - sample.losses) / scale),
            scale=scale,
        )

    def _model(self, returns: Array) -> Any:
        from arch import arch_model

        p: Any = self.p if isinstance(self.p, int) else list(self.p)
        law: Any = _DISTRIBUTIONS[self.innovations]
        try:
            return arch_model(
                returns, vol=cast(Any, self.model), p=p, o=self.o, q=self.q, power=self.power, dist=law, rescale=False
            )
        except (ValueError, TypeError) as error:
            raise TailexpError(f"arch refuses this {self.model}: {error} Mend volatility.p, o, q or power.") from None


@dataclass(frozen=True, kw_only=True)
class _Filter(VolatilityFit):
    """Its state is every residual so far, over which arch's `process` is run afresh."""

    process: Any
    coefficients: Array
    backcast: Any
    scale: float

    def step(self, state: Array, residual: Array) -> Array:
        return np.concatenate([state, [residual]])

    def variance(self, state: Array) -> Array:
        return np.apply_along_axis(lambda residuals: self._variances(residuals)[-1], 0, state)

    def sigmas(self, losses: Array) -> Array:
        return np.sqrt(self._variances(losses - self.mean))

    def state_after(self, losses: Array) -> Array:
        return losses - self.mean

    def _variances(self, residuals: Array) -> Array:
        shocks = np.append(-residuals / self.scale, 0.0)  # The last stands for the loss to come, and is never read.
        variances, bounds = np.zeros(len(shocks)), np.tile(_VARIANCE_BOUNDS, (len(shocks), 1))
        self.process.compute_variance(self.coefficients, shocks, variances, self.backcast, bounds)
        return variances * self.scale**2
