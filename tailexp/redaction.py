"""Keeps credentials out of messages, run folders and the tracking store, and control characters off the terminal."""

import re
from typing import Any
from urllib.parse import quote

# People paste passwords with "@", "/", "#" or a space unescaped, so all up to the last "@" goes, short of a further
# URI. Only a path can hold an "@" in safety: one that no ":" comes before.
_USER = re.compile(r"(?<=://)(?!\*\*\*@)(?:[^/:\n]*:(?:(?!\s\S*://).)*|[^\s/]*)@")
# A value runs to the next "&": a ";" may be part of it. An ODBC string goes whole, spaces and all.
_SECRET = re.compile(
    r"""([?&;][\w.-]*(?:password|passwd|pwd|secret|token|key|sig|signature|credentials?|auth)=)[^\s&'"]+"""
    r"""|([?&]odbc_connect=)(?:\*\*\*|[^&'"\n]+)""",
    re.IGNORECASE,
)
_PORT_AND_PATH = re.compile(r"[\w.-]+:\d{1,5}/")
_PLAINLY_A_HOST = re.compile(r"localhost\b|\[|[\w-]+[.:]\w")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def redact(text: str) -> str:
    """The text with the user, the password and secret query values of every URI replaced by `***`."""
    return _SECRET.sub(r"\1\2***", _USER.sub("***@", text))


def redacted(value: Any) -> Any:
    """`redact` for every text within a config's value."""
    if isinstance(value, dict):
        return {key: redacted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [redacted(item) for item in value]
    return redact(value) if isinstance(value, str) else value


def escaped(uri: str) -> str:
    """The URI with its user and password percent-encoded.

    Left raw, a "/" or "#" in the password would have a library take the user for the host, and send it the rest.
    """
    found = _USER.search(uri)
    # In http://host:5000/a@b, a port and a path are the likelier reading.
    if not found or (_PORT_AND_PATH.match(found[0]) and not _PLAINLY_A_HOST.match(uri, found.end())):
        return uri
    user, colon, password = found[0].removesuffix("@").partition(":")
    return f"{uri[: found.start()]}{quote(user, '%')}{colon}{quote(password, '%')}@{uri[found.end() :]}"


def inert(text: str) -> str:
    """The text with each control character but the line break spelt out, by its code."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
