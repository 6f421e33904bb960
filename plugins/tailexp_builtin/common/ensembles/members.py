"""An ensemble's members, as the config gives them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailexp import Estimator, Horizon, Procedure, Samples, TailexpError, Volatility, Windows, create, require, suggest

KEYS = ("volatility", "estimator", "window")
EXAMPLE = "{volatility: gjr, estimator: gpd, window: 1000}"


@dataclass(frozen=True)
class Member:
    """A procedure that sees only the last `window` losses of what it is given; all of them if that is None."""

    label: str
    volatility: Volatility | None
    estimator: Estimator
    window: int | None

    @classmethod
    def of(cls, config: Any, number: int) -> "Member":
        """From a mapping of `KEYS`. A plugin is its name, or a mapping of `name` and its options."""
        require(isinstance(config, Mapping), f"Member {number} of the ensemble is {config!r}. Write it as {EXAMPLE}.")
        try:
            for key in config:
                require(key in KEYS, f"There is no key '{key}'. {suggest(str(key), KEYS)}")
            window = config.get("window")
            require(
                window is None or (type(window) is int and window >= 2),
                f"Its window counts losses, so it is a whole number from 2 up, or null, not {window!r}.",
            )
            volatility, volatility_name = _plugin("volatility", config.get("volatility") or "none")
            estimator, estimator_name = _plugin("estimator", config.get("estimator") or "historical")
            require(not estimator.follows_losses, f"{estimator_name} is an ensemble itself. List its members here.")
        except TailexpError as error:
            raise TailexpError(f"In member {number} of the ensemble: {error}") from None
        words = [f"{number}.", volatility_name, estimator_name, f"on up to {window:,}" if window else ""]
        return cls(" ".join(filter(None, words)), volatility, estimator, window)

    def procedure(self, horizon: Horizon | None = None) -> Procedure:
        """It only forecasts, so it has no measures and its level is never read."""
        return Procedure(self.estimator, {}, 0.99, self.volatility, horizon or Horizon())

    def newest(self, windows: Windows) -> Windows:
        """Each of the windows, cut to this member's length."""
        starts = np.maximum(windows.starts, windows.stops - self.window) if self.window else windows.starts
        return Windows(windows.sample, starts, windows.stops)


def as_windows(samples: Samples) -> Windows:
    """Any samples as stretches of one series."""
    if isinstance(samples, Windows):
        return samples
    values, starts, stops = samples.flat()
    return Windows(samples.sample.with_losses(values), starts, stops)


def _plugin(kind: str, node: Any) -> tuple[Any, str]:
    options = dict(node) if isinstance(node, Mapping) else {"name": node}
    name = options.pop("name", None)
    require(isinstance(name, str), f"Its {kind} is a name, or a mapping with a `name`, not {node!r}.")
    return (None, "") if (kind, name) == ("volatility", "none") else (create(kind, name, **options), name)
