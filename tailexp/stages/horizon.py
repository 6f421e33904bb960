"""Checks a root rule against simulated paths."""

from dataclasses import replace

from tailexp.contracts.context import Context
from tailexp.contracts.horizon import RULE_NAMES, root_obstacle
from tailexp.presentation.formatting import format_level
from tailexp.presentation.wording import capitalised
from tailexp.stages.answer import units_of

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
    if level >= 0.9 or level == procedure.levels[-1]:
        by_paths = replace(procedure, horizon=replace(horizon, rule="paths", paths=paths))
        law = by_paths.project(estimate, estimate.fit.distribution)
        lower, upper, simulated = law.quantile([0.25, 0.75, level]).tolist()
        scaled, units = float(estimate.distribution.quantile(level)), units_of(context)
        if abs(scaled - simulated) > FAR * max(abs(simulated), upper - lower):
            sentences.append(
                f"{rule} puts the {format_level(level)} VaR at {units.loss(scaled)}, where simulated paths of the same "
                f"model give {units.loss(simulated)}."
            )
    else:
        sentences.append(f"{rule} is seldom right over so long a horizon, and was not checked against paths.")
    if obstacle := root_obstacle(context.sample):
        sentences.append(
            f"{'That rule' if sentences else rule} cannot hold here, since {obstacle}: the mean grows with the horizon "
            "itself, and not with its root."
        )
    return [" ".join([*sentences, mend])] if sentences else []
