"""The distribution of a sample whose older losses count for less."""

import numpy as np

from tailexp import Array, Empirical


class AgeWeighted(Empirical):
    """A loss i periods old weighs decay^i (Boudoukh, Richardson and Whitelaw, 1998). `losses` come oldest first."""

    def __init__(self, losses: Array, decay: float) -> None:
        weights = decay ** np.arange(len(losses) - 1.0, -1, -1)
        super().__init__(losses[weights > 0], weights[weights > 0])
        self.effective_size = float(weights.sum() ** 2 / (weights @ weights))  # Kish's effective sample size

    def caution(self, level: float) -> str | None:
        if self.effective_size * (1 - level) >= 1 - 1e-9:
            return None
        return (
            f"Level {level:g} lies beyond the data: age weights leave an effective sample of {self.effective_size:.0f} "
            f"losses, and the level needs {1 / (1 - level):.0f}. Raise estimator.decay, add data, or lower the level."
        )
