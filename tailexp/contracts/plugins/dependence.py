"""The plugins that join the positions of a portfolio."""

from abc import ABC, abstractmethod
from typing import ClassVar

from tailexp.contracts.arrays import Array
from tailexp.contracts.copula import Copula
from tailexp.contracts.plugins.base import Plugin


class Dependence(Plugin, ABC):
    """A plugin that models how positions lose together: `dependence=` in the config. Write `fit`.

    The run's volatility model and estimator are fitted to each position, and the copula joins their laws. A simulation
    takes 262,144 draws, unless the plugin has an option of the role "draws". If that is None, the run starts with
    16,384 and doubles them until the error of VaR is 0.5% of it.

    Attributes
    ----------
    follows_losses : bool, default False
        Its copula changes with every loss between refits, and so has a method `after`.
    """

    follows_losses: ClassVar[bool] = False

    @abstractmethod
    def fit(self, standardised: Array) -> Copula:
        """Fit the dependence in one sample.

        Parameters
        ----------
        standardised : Array of shape (n, d)
            The losses of two or more positions, oldest first, or under a volatility model their standardised residuals.
            No column is constant. The copula must not depend on their units.

        Returns
        -------
        Copula

        Raises
        ------
        TailexpError
            If the sample cannot be fitted.
        """
