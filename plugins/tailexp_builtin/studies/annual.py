"""A year's total, beside a run that reads single losses."""

from dataclasses import replace

import pandas as pd

from tailexp import Context, Findings, Horizon, Setup, Study, Table, create, require

SIGNIFICANCE = 0.05
COUNTS = {"poisson": "Poisson", "negative_binomial": "negative binomial"}


class Annual(Study):
    """The total of a year's claims, by the run's fit: what `horizon=year` gives, for both laws of their number.

    It reports `mean`, and for each level such as 0.995 the `var_0.995` and `es_0.995` of the count that the dispersion
    test chooses: negative binomial if Poisson is rejected at 5%. Without dates there is only Poisson. For intervals,
    run `horizon=year` itself.

    Parameters
    ----------
    levels : tuple of float, default (0.995, 0.999)
        The first is named in the finding.
    """

    handles_dependence = True

    levels: tuple[float, ...] = (0.995, 0.999)

    def __post_init__(self) -> None:
        require(
            self.levels and all(0 < level < 1 for level in self.levels),
            f"study.levels lie strictly between 0 and 1, such as [0.995,0.999], not {list(self.levels)}.",
        )

    def check(self, setup: Setup) -> None:
        require(
            not (setup.procedure.volatility or setup.procedure.estimator.follows_losses),
            "study=annual adds up independent claims. Use volatility=none with an estimator such as gpd.",
        )

    def run(self, context: Context) -> Findings:
        measures = {"mean": create("measure", "mean")} | {
            f"{name}_{level:g}": create("measure", name).pinned_at(level)
            for level in self.levels
            for name in ("var", "es")
        }
        count = Horizon(rule="poisson", year=True).for_sample(context.sample).count
        assert count
        rows, laws = {}, {}
        for rule in ("poisson", "negative_binomial") if count.yearly else ("poisson",):
            horizon = Horizon(rule=rule, year=True).for_sample(context.sample)
            law = laws[rule] = horizon.extend(context.estimate.fit.distribution, context.sample)
            rows[rule] = replace(context.procedure, measures=measures).measure(law)
        chosen = "negative_binomial" if count.p_value < SIGNIFICANCE else "poisson"
        metrics, level = rows[chosen], self.levels[0]
        headline = (
            f"A year's total is {context.in_words(metrics['mean'])} on average, and exceeds "
            f"{context.in_words(metrics[f'var_{level:g}'])} once in {round(1 / (1 - level), 1):,.10g} years, with a "
            f"{COUNTS[chosen]} number of claims."
        )
        test = "Whether that number varies more can be tested only with dates that cover three whole years."
        if count.yearly:
            metrics = metrics | {"dispersion": count.dispersion, "dispersion_p": count.p_value}
            test = (
                f"In {len(count.yearly)} whole years that number had {count.dispersion:.2g} times the variance of a "
                f"Poisson count (p = {count.p_value:.2g}): Poisson is {'not ' * (chosen == 'poisson')}rejected."
            )
        titles = [
            "mean",
            *(f"{100 * level:g}% {name}" for level in dict.fromkeys(self.levels) for name in ("VaR", "ES")),
        ]
        frame = pd.DataFrame({"measure": titles} | {COUNTS[rule]: list(row.values()) for rule, row in rows.items()})
        shown = frame.assign(**{COUNTS[rule]: frame[COUNTS[rule]].map(context.in_words) for rule in rows})
        table = Table("annual", "A year's total", frame, "terminal", shown=shown)
        cautions = dict.fromkeys(filter(None, map(laws[chosen].caution, self.levels)))
        return Findings(metrics, [headline, test], [table], warnings=list(cautions))
