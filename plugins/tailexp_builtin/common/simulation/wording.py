"""How a study's sentences name the run's measures, and write their values."""

from collections import Counter
from collections.abc import Mapping

from tailexp import Context


def titles(context: Context) -> dict[str, str]:
    """Each measure with its level and any longer horizon, such as "the 10-day 99% VaR", by the name of its metric."""
    horizon, measures = context.procedure.horizon, context.procedure.measures
    span = "1-year " if horizon.year else f"{horizon.periods:,}-{context.dataset.period} " * (horizon.periods > 1)
    return _told_apart(
        {name: f"the {span * measure.has_horizon}{context.title_of(name)}" for name, measure in measures.items()}
    )


def plain_names(context: Context) -> dict[str, str]:
    """Each measure without its level, such as "VaR", for a study that varies the level."""
    return _told_apart({name: measure.display_name or name for name, measure in context.procedure.measures.items()})


def _told_apart(words: Mapping[str, str]) -> dict[str, str]:
    counts = Counter(words.values())
    return {name: word if counts[word] == 1 else f"{word} ({name})" for name, word in words.items()}


def value_in_words(context: Context, name: str, value: float) -> str:
    """A value of this measure as the run's answer writes it: in percent and money, unless it is no amount."""
    return context.in_words(value) if context.procedure.measures[name].is_amount else f"{value:.3g}"


def span_in_words(context: Context) -> str:
    """Such as "over 10 days"; "" for one period."""
    horizon = context.procedure.horizon
    if horizon.year:
        return "for a year's total"
    return f"over {horizon.periods:,} {context.dataset.step}s" * (horizon.periods > 1)
