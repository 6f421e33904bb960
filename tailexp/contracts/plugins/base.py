"""What all plugins share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, TypeVar, dataclass_transform

import numpy as np

from tailexp.contracts.roles import Role, roles_of
from tailexp.errors import TailexpError

if TYPE_CHECKING:
    from tailexp.contracts.context import Setup


T = TypeVar("T")


def attempt(work: Callable[..., T], *arguments: object) -> T | TailexpError:
    """Call a function, and return its failure in place of raising it: one bad window must not end a whole backtest.

    Parameters
    ----------
    work : callable
        Such as an estimator's `fit`.
    *arguments
        Passed on to it.

    Returns
    -------
    object or TailexpError
        What `work` returned, or the `TailexpError` that it raised. An arithmetic or linear-algebra error becomes one
        too. Any other error is a fault in code, and is raised.
    """
    try:
        return work(*arguments)
    except TailexpError as error:
        return error
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return TailexpError(f"The fit failed numerically ({error}). Try another estimator or more data.")


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Plugin:
    """The base of every kind of plugin.

    Every subclass is a frozen, keyword-only dataclass, whose annotated attributes are its options. The core checks a
    config's values against the annotations. Check their ranges in `__post_init__`.

    An option that other code must recognise declares its role, as in `field(default=None, metadata={"role": "path"})`.

    Attributes
    ----------
    display_name : str
        What a sentence calls the method, such as "historical simulation". By default, its name in the config.
    """

    display_name: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    def __post_init__(self) -> None:
        """Refuse options that are wrong in themselves."""

    def check(self, setup: Setup) -> None:
        """Refuse, before anything is computed, a run that this plugin cannot take part in.

        Parameters
        ----------
        setup : Setup
            All the plugins and settings of the run.
        """

    @classmethod
    def option_for(cls, role: Role) -> str | None:
        """The name of the option that has a role.

        Parameters
        ----------
        role : str
            Such as "exceedances". The manual's page on plugins lists the roles.

        Returns
        -------
        str or None
            None if no option has it.
        """
        return next((option for option, its_role in roles_of(cls).items() if its_role == role), None)
