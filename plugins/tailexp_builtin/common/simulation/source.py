"""What all simulated sources share."""

import math
from abc import abstractmethod
from dataclasses import field, fields
from typing import ClassVar, Literal

import numpy as np

from tailexp import Dataset, LossDistribution, Mirrored, Sample, Scaled, Source, require


class Simulated(Source):
    """A source that draws its losses, and may know their true law.

    A subclass sets `title`, the name of its law, and lists in `positive` those of its options that must be above zero.

    Parameters
    ----------
    n : int, default 1000
        The number of draws, from 1 to 100 million.
    """

    title: ClassVar[str]
    positive: ClassVar[tuple[str, ...]] = ()

    n: int = field(default=1000, metadata={"role": "draws"})

    def __post_init__(self) -> None:
        super().__post_init__()
        require(1 <= self.n <= 10**8, f"data.n is the number of draws, from 1 to 100 million, not {self.n}.")
        for name in self.positive:
            value = getattr(self, name)
            require(value > 0, f"data.{name} of the {self.title} law must be above 0, not {value:g}.")

    @property
    def draws_returns(self) -> bool:
        """Whether the options describe the law of the return, whose negative is the loss."""
        return False

    def tail_parameters(self) -> dict[str, float]:
        """True values that any tail estimator aims at: `tail_index`, `xi`, or a Weibull tail's `p` and `rate`."""
        return {}

    def own_parameters(self) -> dict[str, float]:
        """True values for the estimator of this law's own name, by the names that it reports."""
        return {name: value for name, value in vars(self).items() if isinstance(value, float)}

    def dataset(self, sample: Sample, truth: LossDistribution) -> Dataset:
        """The drawn `sample` with `truth`, the law of one loss, and a description that lists the law's options."""
        shared = {"kind", *(option.name for option in fields(Simulated))}
        options = ", ".join(f"{name} {value}" for name, value in vars(self).items() if name not in shared)
        of = " returns" if self.draws_returns else ""
        description = f"simulated from {self.title}{of} ({options})".removesuffix(" ()")
        return Dataset(sample, f"sim/{self.title}", description, truth=truth, subject=f"simulated {self.title} data")


class Independent(Simulated):
    """Independent draws from `law`.

    Parameters
    ----------
    kind : {"losses", "returns"}, default "losses"
        Whether `law` is that of the loss, or that of the return, whose negative is the loss.
    """

    kind: Literal["losses", "returns"] = "losses"

    @property
    def draws_returns(self) -> bool:
        return self.kind == "returns"

    @abstractmethod
    def law(self) -> LossDistribution:
        """The law that the options describe."""

    def tail_parameters(self) -> dict[str, float]:
        index = self.law().tail_indices[1]
        return {"tail_index": index, "xi": 1 / index} if math.isfinite(index) else {}

    def read(self, rng: np.random.Generator) -> Dataset:
        law = self.law() if self.kind == "losses" else Mirrored(self.law())
        return self.dataset(Sample(law.sample(self.n, rng)), law)


class LocationScale(Independent):
    """Independent draws of `loc` + `scale` Z, where Z has the law `standard`.

    Parameters
    ----------
    loc : float, default 0
        The location, in the units of the draws.
    scale : float, default 1
        The scale, above 0, in the same units. It is the standard deviation only if that of Z is 1.
    """

    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.scale > 0, f"data.scale must be above 0, not {self.scale:g}.")

    @abstractmethod
    def standard(self) -> LossDistribution:
        """The law at location 0 and scale 1."""

    def law(self) -> LossDistribution:
        return Scaled(self.standard(), self.loc, self.scale)
