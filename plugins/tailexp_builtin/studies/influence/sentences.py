"""The influence study in words."""

import math

import pandas as pd

from tailexp import Context
from tailexp_builtin.common.simulation.repeats import is_noise
from tailexp_builtin.common.simulation.wording import joined, titles, value_in_words


def sentences(context: Context, summary: pd.DataFrame, loss: str, law: str, simulated: bool) -> list[str]:
    """The finding first. `summary` is the study's table; `loss` and `law` name the added loss and the law, in words."""
    title = titles(context)

    def verdicts(column: str) -> str:
        groups = summary.groupby(column)["measure"]
        return "; ".join(f"{word} for {joined(names.map(title))}" for word, names in groups)

    def size(name: str, value: float, error: float) -> str:
        if simulated and is_noise(value, error):
            return f"a size within simulation noise on {title[name]} (raise horizon_paths)"
        figure = f"{_rounded(value, 3)} +/- {_rounded(2 * error, 2)}" if simulated else _rounded(value, 4)
        return f"{figure} on {title[name]}"

    known = summary.dropna(subset="influence")[["measure", "influence", "numerical error"]]
    sizes = joined(size(*row) for row in known.itertuples(index=False))
    moves = _moves(context, dict(zip(summary["measure"], summary["sensitivity"], strict=True)))
    refitted = f"Refitted with one more loss of {loss}, {moves}." if moves else ""
    that_loss = "that loss" if moves else f"a loss of {loss}"
    units = ", in the data's units" * all(context.procedure.measures[name].is_amount for name in known["measure"])
    influence = f"Under {law}, {that_loss} has an influence of {sizes}{units}." if sizes else ""
    notes = [
        f"{refitted} {influence}".strip(),
        f"The influence function is {verdicts('under the law')}.",
        f"Through the whole procedure, the effect of one more loss is {verdicts('in the sample')}.",
    ]
    return [note for note in notes if note]


def _moves(context: Context, sensitivities: dict[str, float]) -> str:
    """What the added loss does to each estimate. A sensitivity is n + 1 times that change."""
    base, clauses = context.procedure.measure(context.estimate.distribution), []
    for name, title in titles(context).items():
        refitted = base[name] + sensitivities[name] / (len(context.sample) + 1)
        before, after = (value_in_words(context, name, each) for each in (base[name], refitted))
        if not math.isfinite(base[name]):
            clauses.append(f"{title} is not finite even without it")
        elif math.isinf(refitted):
            clauses.append(f"{title} becomes infinite")
        elif not math.isnan(refitted):
            clauses.append(title + (f" stays at {before}" if after == before else f" goes from {before} to {after}"))
    return "; ".join(clauses)


def _rounded(value: float, digits: int) -> str:
    """To so many significant digits, and such as 5,031,000 where Python would write an exponent."""
    short = f"{value:.{digits}g}"
    return f"{float(short):,.0f}" if 10**digits <= abs(float(short)) < 1e15 else short
