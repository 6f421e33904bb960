"""Warns of a figure that lies far beyond the data."""

from tailexp.contracts.context import Context
from tailexp.presentation.formatting import format_quantity

FAR_BEYOND = 0.0999  # losses that the sample is expected to hold beyond a level; a tenth, less rounding


def doubts(context: Context, title: str, chance: float) -> list[str]:
    """No interval shows the error of the model itself, and so far out that is the larger."""
    count, law, horizon = float(len(context.sample)), context.estimate.distribution, context.procedure.horizon
    per_year = context.sample.per_year if context.sample.unit == "amount" and horizon.periods == 1 else None
    if horizon.year and horizon.is_compound and horizon.count:
        count, per_year = count / horizon.count.mean, 1.0
    if not count * chance < FAR_BEYOND or law.caution(1 - chance):  # The law's own caution has been given.
        return []
    if chance == 0:
        return [
            f"The {title} is given as 0 because that lies beyond the fitted law's reach. No sample can show that a "
            "loss is impossible: compare an estimator with a heavier tail."
        ]
    basis, mend = "the shape of the fitted tail", "Compare estimators with other tails"
    if context.procedure.dependence:
        basis = "the positions' fitted tails and on the model of dependence"
    elif context.sample.book and len(context.sample.book.assets) > 1:
        mend += ", and fit each position (dependence=independent, if they are so; or dependence=t)"
    wait, record = (
        format_quantity(_rounded(each)) for each in (1 / chance / (per_year or 1), context.sample.years or 0)
    )
    span = (
        f"{wait} years, and the record holds {record}"
        if per_year
        else f"{wait} observations, and there are {count:,.0f}"
    )
    return [
        f"The {title} lies far beyond the data: such a loss comes once in {span}. It rests on {basis}, which no "
        f"interval allows for, and the chance can be out by a large factor. {mend}."
    ]


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
