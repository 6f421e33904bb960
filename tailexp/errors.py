"""The one error that users see, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches

from tailexp.redaction import inert, redact


class TailexpError(Exception):
    """Something that is the user's to mend. The message names the cause and the mend.

    The command prints it as one line, without a traceback. Raised by the fit to one window or resample, it costs only
    that one. A message may quote the user's text, so credentials are taken out of it and control characters spelt out.
    """

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(inert(redact(each)) if isinstance(each, str) else each for each in arguments))


def require(condition: object, message: str) -> None:
    """Refuse unless a condition holds.

    Parameters
    ----------
    condition : object
        Anything with a truth value.
    message : str
        The cause and the mend, as whole sentences.

    Raises
    ------
    TailexpError
        With the message, if the condition is false.
    """
    if not condition:
        raise TailexpError(message)


def require_level(level: float, key: str) -> None:
    """Refuse a confidence level outside (0, 1), by the name of its config key."""
    meant = f"{key}={level / 100:g} for {level:g}%" if 50 <= level < 100 else f"{key}=0.99 for 99%"
    require(0 < level < 1, f"{key} must lie strictly between 0 and 1, not {level:g}. Write {meant}.")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence for a refusal, which offers the nearest choice to a misspelt word and lists them all.

    Parameters
    ----------
    word : str
        What the user typed.
    choices : iterable of str
        What would have been right. At most 40 are listed.

    Returns
    -------
    str

    Examples
    --------
    >>> from tailexp import suggest
    >>> suggest("gdp", ["gev", "gpd"])
    "Did you mean 'gpd'? Choose from: gev, gpd."
    """
    names = sorted(choices)
    if not names:
        return "There are none to choose from."
    # Swapped letters ("gdp") are the commonest slip, and difflib ranks them poorly.
    nearest = [name for name in names if sorted(name.lower()) == sorted(word.lower())]
    nearest += get_close_matches(word, names, n=1, cutoff=0.6)
    listing = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {listing}."
