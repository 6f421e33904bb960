"""Checks a root rule against simulated paths."""

from dataclasses import replace

from tailexp.computation.horizon import RULE_NAMES, root_obstacle
from tailexp.contracts.context import Context
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.plugins import attempt
from tailexp.presentation.formatting import format_level
from tailexp.presentation.wording import capitalised
from tailexp.stages.answer import blank_reading, units_of

FAR = 0.25  # as a share of the paths' figure
_MOST_DRAWS = 50_000_000
_LEAST_BEYOND = 20  # paths beyond the level, for their quantile to be a yardstick


def doubts(context: Context) -> list[str]:
    """A warning where the square-root or alpha-root rule cannot hold, or lies far from the paths."""
    procedure, estimate = context.procedure, context.estimate
    horizon, mend = procedure.horizon, "Use horizon_rule=paths."
    if horizon.periods == 1 or horizon.rule not in ("sqrt", "alpha_root"):
        return []
    rule, sentences = capitalised(RULE_NAMES[horizon.rule]), []
    paths = min(horizon.paths, _MOST_DRAWS // horizon.periods)
    level = min(procedure.levels[-1], 1 - _LEAST_BEYOND / max(paths, _LEAST_BEYOND))
    by_paths = replace(procedure, horizon=replace(horizon, rule="paths", paths=paths))
    models = filter(None, (procedure.volatility, procedure.estimator))
    if any(attempt(model.check, replace(context.setup, procedure=by_paths)) for model in models):
        sentences, mend = (
            [f"{rule} was not checked, since this model has no paths."],
            "To check it, choose one that has.",
        )
    elif level >= 0.9 or level == procedure.levels[-1]:
        law = by_paths.project(estimate, estimate.fit.distribution)
        if difference := _first_difference(context, law, level):
            sentences.append(f"{rule} puts {difference}.")
    else:
        sentences.append(f"{rule} is seldom right over so long a horizon, and was not checked against paths.")
    if obstacle := root_obstacle(context.sample):
        sentences.append(
            f"{'That rule' if sentences else rule} cannot hold here, since {obstacle}: the mean grows with the horizon "
            "itself, and not with its root."
        )
    return [" ".join([*sentences, mend])] if sentences else []


def _first_difference(context: Context, paths: LossDistribution, level: float) -> str:
    """A clause on the first figure that is far from that of the paths, which resolve the levels up to `level`."""
    procedure, scaled, units = context.procedure, context.estimate.distribution, units_of(context)
    figures = [
        (blank_reading(procedure, name).title, [measure.evaluate(law, procedure.level) for law in (scaled, paths)])
        for name, measure in procedure.measures.items()
        if measure.is_amount and (measure.reads_from(procedure.level) or 0) <= level
    ]
    figures.append((f"{format_level(level)} VaR", [float(law.quantile(level)) for law in (scaled, paths)]))
    spread = float(paths.quantile(0.75) - paths.quantile(0.25))
    for title, (by_rule, simulated) in figures:
        if abs(by_rule - simulated) > FAR * max(abs(simulated), spread):
            return (
                f"the {title} at {units.loss(by_rule)}, where simulated paths of the same model give "
                f"{units.loss(simulated)}"
            )
    return ""
