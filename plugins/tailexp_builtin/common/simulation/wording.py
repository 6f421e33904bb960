"""How a study's sentences name the run's measures, and write their values."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from tailexp import Context


def titles(context: Context) -> dict[str, str]:
    """Each measure with its level and any longer horizon, such as "the 10-day 99% VaR", by the name of its metric."""
    horizon, measures = context.procedure.horizon, context.procedure.measures
    span = "1-year " if horizon.year else f"{horizon.periods:,}-{context.dataset.period} " * (horizon.periods > 1)
    words = {name: f"the {span * measure.has_horizon}{context.title_of(name)}" for name, measure in measures.items()}
    counts = Counter(words.values())
    return {name: word if counts[word] == 1 else f"{word} ({name})" for name, word in words.items()}


def value_in_words(context: Context, name: str, value: float) -> str:
    """A value of this measure as the run's answer writes it: in percent and money, unless it is no amount."""
    is_one_loss = context.procedure.measures[name].is_quantile
    return context.in_words(value) if is_one_loss else change_in_words(context, name, value)


def change_in_words(context: Context, name: str, change: float) -> str:
    """A difference between two values of this measure."""
    return amount_in_words(context, change) if context.procedure.measures[name].is_amount else f"{change:.3g}"


def amount_in_words(context: Context, amount: float) -> str:
    """A mean or a difference of losses. Money is not proportional to log returns, so those get none."""
    if context.sample.unit == "log":
        context = replace(context, setup=replace(context.setup, position=None, currency=None))
    return context.in_words(amount)


def joined(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = [*items] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def span_in_words(context: Context) -> str:
    """Such as "over 10 days"; "" for one period."""
    horizon = context.procedure.horizon
    if horizon.year:
        return "for a year's total"
    return f"over {horizon.periods:,} {context.dataset.period}s" * (horizon.periods > 1)
