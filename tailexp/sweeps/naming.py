"""What tells each job of a sweep from the others."""

from collections.abc import Sequence
from dataclasses import dataclass

from tailexp.comparison import members
from tailexp.order import Order
from tailexp.redaction import redact, redacted
from tailexp.storage.provenance import run_name

UNNAMED = ("data.path=", "runs=")  # A run's name starts with that of its file.


@dataclass(frozen=True)
class Names:
    """`label` has the fewest settings that tell the job from all others, and `line` what was typed for it alone.

    `suffix` ends the run's name, to tell it from those of the same name.
    """

    label: str = ""
    line: str = ""
    suffix: str = ""


def of_grid(orders: Sequence[Order]) -> list[Names]:
    settings = members.differences([redacted(order.config) for order in orders])
    keys = members.distinguishing_keys(settings)
    labels = [members.overrides(each, keys) for each in settings]
    # The options of an object were never typed.
    typed = [
        [*order.overrides, *(f"{key}={each[key]}" for key in each if key.partition(".")[0] in order.objects)]
        for order, each in zip(orders, settings, strict=True)
    ]
    names = [run_name(order.config, order.config["data"]["name"]) for order in orders]
    shared: dict[str, set[str]] = {}
    for name, own in zip(names, typed, strict=True):
        shared[name] = shared.get(name, set(own)) & set(own)
    common = set.intersection(*shared.values())
    return [
        Names(
            label,
            redact(" ".join(text for text in own if text not in common)),
            redact(" ".join(text for text in own if text not in shared[name] and not text.startswith(UNNAMED))),
        )
        for label, name, own in zip(labels, names, typed, strict=True)
    ]


def of_trial(chosen: Sequence[str]) -> Names:
    """A search's job is known by what the sweeper chose for it."""
    words = []
    for key, _, value in (text.partition("=") for text in chosen):
        try:
            words.append(f"{key}={members.rounded(float(value)) if '.' in value else value}")
        except ValueError:
            words.append(f"{key}={value}")
    return Names(*[redact(" ".join(words))] * 3)
