"""The probability that a portfolio of Weibull-type risks loses more than its capital."""

import math

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Context,
    Figure,
    Findings,
    Layer,
    Line,
    Points,
    Rule,
    Setup,
    Study,
    Table,
    TailexpError,
    attempt,
    require,
)
from tailexp_builtin.common.laws.weibull_portfolio import Portfolio, Risk
from tailexp_builtin.sources.sim.weibull_portfolio import WeibullPortfolio
from tailexp_builtin.studies.ruin.expansion import has_equal_p, log_expansions
from tailexp_builtin.studies.ruin.tilting import balanced_weights, monte_carlo

# The expansions hold only if each asset's rate x^p, at the likeliest ruin, is well above 1.
SMALLEST_EXPONENT = 3
# An expansion that misses log P by more than this, about 10% of P, gives a warning.
LARGEST_ERROR = 0.1
# The relative error of the exact log P, below which it cannot judge an expansion.
EXACT_ERROR = 1e-9
# With fewer, the Monte Carlo estimate and its standard error both rest on a handful of weights.
FEWEST_EFFECTIVE_DRAWS = 30


class Ruin(Study):
    r"""log P(V >= u): exact, by asymptotic expansion and by tilted Monte Carlo; and the weights that minimise it.

    It needs `data=sim/weibull_portfolio`, whose loss is a sum of independent risks :math:`X_i` with weights
    :math:`w_i` and densities :math:`f_i` on :math:`x > 0`:

    .. math:: V = \sum_i w_i X_i, \qquad f_i(x) \propto x^{a_i} \exp(-L_i x^{p_i})

    Here :math:`a_i`, :math:`L_i` and :math:`p_i` are the source's `a`, `rate` and `p`. It reports, in natural logs:

    - `log_p_exact`, by numerical convolution;
    - `log_p_order0`, `log_p_order1` and so on, by Laplace's method. They hold only where every asset is far in its own
      tail at the likeliest ruin, and are NaN where the corrections make the series negative;
    - `log_p_mc` and `log_p_mc_se`, by importance sampling; NaN with fewer than 30 effective draws;
    - `log_p_min`, at the safest weights with the same sum, which are `weight_1`, `weight_2` and so on.

    Parameters
    ----------
    u : float, default 3
        The loss that ruins, in the units of the data.
    order : int, default 1
        The number of corrections to the expansion: up to 100 if all `p` are equal, and otherwise 1.
    draws : int, default 100000
        The number of Monte Carlo draws.

    References
    ----------
    de Bruijn (1958), chapter 4, for Laplace's method.

    Siegmund (1976). Importance sampling in the Monte Carlo study of sequential tests. Annals of Statistics 4(4).
    """

    handles_dependence = True

    u: float = 3.0
    order: int = 1
    draws: int = 100_000

    def __post_init__(self) -> None:
        require(0 < self.u < math.inf, f"study.u is the loss that ruins, finite and above 0, not {self.u:g}.")
        require(0 <= self.order <= 100, f"study.order counts corrections, from 0 to 100, not {self.order}.")
        require(100 <= self.draws <= 10**7, f"study.draws must be from 100 to 10 million, not {self.draws}.")

    def check(self, setup: Setup) -> None:
        require(
            isinstance(setup.source, WeibullPortfolio),
            "study=ruin needs the law of each asset, which this source does not give. Use data=sim/weibull_portfolio; "
            "or, to fit each asset, study=none dependence=independent measure=tail_probability.",
        )
        require(
            (setup.position or 0) >= 0,
            "study=ruin is about positive risks, on which a short position never loses. Leave position out.",
        )

    def run(self, context: Context) -> Findings:
        source = context.setup.source
        assert isinstance(source, WeibullPortfolio)
        assets = tuple(asset.times(source.multiplier) for asset in source.assets())
        weights = np.array(source.weights)
        law = _holding(assets, weights)
        exact = float(law.log_survival(self.u))
        sentence = f"The probability of losing {self.u:g} or more is {_probability(exact)}."
        findings = Findings({"log_p_exact": exact}, [sentence])
        if context.procedure.horizon.periods > 1:
            findings.warnings.append("The study's probability of ruin is that of one period: it ignores the horizon.")
        findings.extend(self._expand(law, exact))
        orders = [value for name, value in findings.metrics.items() if name.startswith("log_p_order")]
        findings.notes[0] += f" {_errors_by_order(orders, exact)}"
        findings.extend(self._simulate(law, context.sample.rng("ruin")))
        methods = [(name.removeprefix("log_p_"), f"{value:.12g}") for name, value in findings.metrics.items()]
        frame = pd.DataFrame(methods, columns=["method", "log P"])
        frame["error in log P"] = [
            math.nan if name in ("log_p_exact", "log_p_mc_se") else value - exact
            for name, value in findings.metrics.items()
        ]
        findings.tables.append(Table("ruin_methods", "Log probability of ruin by each method", frame, "terminal"))
        safest = attempt(self._minimise, assets, weights, exact)
        if isinstance(safest, TailexpError):
            safest = Findings(warnings=[f"The safest weights are left out, because other weights fail: {safest}"])
        findings.extend(safest)
        if context.setup.report:
            findings.extend(self._curves(law, findings.metrics["log_p_mc"]))
        return findings

    def _expand(self, law: Portfolio, exact: float) -> Findings:
        logs = log_expansions(law, self.u, self.order)
        findings = Findings({f"log_p_order{order}": value for order, value in enumerate(logs)})
        exponents, warn = law.saddle(self.u)[2], findings.warnings.append
        if self.order > 1 and not has_equal_p(law):
            warn(f"With unequal data.p the expansion has orders 0 and 1 only, not {self.order}. Set study.order=1.")
        if negative := [str(order) for order, value in enumerate(logs) if math.isnan(value)]:
            warn(
                f"The corrections make the expansion negative at order {', '.join(negative)}, so its log is NaN. "
                "Use log_p_exact, or raise study.u."
            )
        if exponents.min() < SMALLEST_EXPONENT:
            warn(
                f"The asymptotic expansion does not apply at u = {self.u:g}, however small its corrections: at the "
                f"likeliest ruin, asset {exponents.argmin() + 1} has rate x^p = {exponents.min():.2g}, and each asset "
                f"needs {SMALLEST_EXPONENT} or more. Use log_p_exact."
            )
        elif abs(logs[-1] - exact) > LARGEST_ERROR + EXACT_ERROR * abs(exact):
            warn(
                f"The asymptotic expansion of order {len(logs) - 1} misses log P by {logs[-1] - exact:.2g} at "
                f"u = {self.u:g}. Use log_p_exact."
            )
        return findings

    def _simulate(self, law: Portfolio, rng: np.random.Generator) -> Findings:
        estimate, error, effective = monte_carlo(law, self.u, self.draws, rng)
        if effective >= FEWEST_EFFECTIVE_DRAWS:
            return Findings({"log_p_mc": estimate, "log_p_mc_se": error})
        warning = (
            f"Monte Carlo has {effective:.0f} effective draws of {self.draws:,} and needs {FEWEST_EFFECTIVE_DRAWS}, "
            "so log_p_mc is NaN. Raise study.draws, or use log_p_exact."
        )
        return Findings({"log_p_mc": math.nan, "log_p_mc_se": math.nan}, warnings=[warning])

    def _minimise(self, assets: tuple[Risk, ...], given: Array, exact: float) -> Findings:
        """The best of the stationary point, each asset alone (best when ruin is likely) and the given weights."""
        total = given.sum()
        balanced = balanced_weights(assets, self.u / total)
        candidates = [*np.eye(len(assets)), *([] if balanced is None else [balanced])]
        laws = [(_holding(assets, total * weights), total * weights) for weights in candidates]
        scored = [(float(law.log_survival(self.u)), weights) for law, weights in laws]
        lowest, best = min([(exact, given), *scored], key=lambda pair: pair[0])
        frame = pd.DataFrame({"asset": np.arange(1, len(best) + 1), "weight": given, "safest weight": best})
        findings = Findings(
            {"log_p_min": lowest} | {f"weight_{i}": float(weight) for i, weight in enumerate(best, 1)},
            [f"The safest weights with the same sum make it {_probability(lowest)}."],
            [Table("ruin_weights", "Weights that minimise the probability of ruin", frame, "terminal")],
        )
        if balanced is None:
            findings.warnings.append(
                f"No diversified minimum was found at u = {self.u:g}, so the safest weights are only the best of the "
                "given ones and each asset alone. Raise study.u well above the assets' mean losses."
            )
        return findings

    def _curves(self, law: Portfolio, simulated: float) -> Findings:
        u = self.u * np.linspace(0.2, 1.4, 37)
        exact = law.log_survival(u)
        orders = np.array([log_expansions(law, at, self.order) for at in u]).T
        columns = {f"log_p_order{order}": row for order, row in enumerate(orders)}
        frame = pd.DataFrame({"u": u, "log_p_exact": exact} | columns)
        levels: list[Layer] = [Line(u, exact / math.log(10), "exact", 0)]
        errors: list[Layer] = [Rule(x=self.u)]
        plotted_orders = sorted({*range(min(len(orders), 3)), len(orders) - 1})  # the first three and the last
        for color, order in enumerate(plotted_orders, 1):
            # A diverging series would squash the exact curve.
            near = np.where(np.abs(orders[order] - exact) < 5 - exact[-1] / 10, orders[order], np.nan)
            levels.append(Line(u, near / math.log(10), f"order {order}", color, "dashed"))
            errors.append(Line(u, np.maximum(np.abs(orders[order] - exact), 1e-16), f"order {order}", color))
        if math.isfinite(simulated):
            levels.append(Points([self.u], [simulated / math.log(10)], "tilted Monte Carlo", "alert"))
        figures = [
            Figure("ruin", "Probability of ruin", "capital u", "log10 P(V ≥ u)", levels),
            Figure("ruin_error", "Error of the expansions", "capital u", "absolute error in log P", errors, log_y=True),
        ]
        return Findings(tables=[Table("ruin", "Log probability of ruin against u", frame, "file")], figures=figures)


def _holding(assets: tuple[Risk, ...], weights: Array) -> Portfolio:
    return Portfolio(tuple(asset.times(weight) for asset, weight in zip(assets, weights, strict=True) if weight > 0))


def _errors_by_order(logs: list[float], exact: float) -> str:
    """How far each order's probability is from the exact one: for the first four orders and the last."""

    def error(gap: float) -> str:
        if math.isnan(gap):
            return "no value"
        if abs(gap) < EXACT_ERROR * max(abs(exact), 1):
            return "too small to measure"
        return f"{100 * math.expm1(gap):+.2g}%" if abs(gap) < 0.6 else f"a factor of {_probability(gap)}"

    orders = sorted({*range(min(len(logs), 4)), len(logs) - 1})
    return f"The expansion's error is {', '.join(f'{error(logs[each] - exact)} at order {each}' for each in orders)}."


def _probability(log_p: float) -> str:
    """The probability in figures, as a power of ten where it would not fit a float."""
    return f"{math.exp(log_p):.4g}" if abs(log_p) < 700 else f"10^{log_p / math.log(10):.2f}"
