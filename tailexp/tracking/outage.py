"""Whether the tracking server answers, found in seconds and without importing MLflow."""

import sys

from tailexp.redaction import escaped, redact
from tailexp.tracking.client import explain, scheme
from tailexp.tracking.settings import TrackingSettings

PATIENCE = 3.0


def outage(settings: TrackingSettings | None) -> str | None:
    """Why the server cannot be reached. Any answer counts, even a refusal: the upload will explain that better."""
    if settings is None or settings.uri is None or scheme(settings.uri) not in ("http", "https"):
        return None
    import requests

    try:
        requests.get(f"{escaped(settings.uri).rstrip('/')}/health", timeout=PATIENCE, allow_redirects=False).close()
    except requests.exceptions.SSLError:  # MLflow has certificate settings of its own.
        return None
    except (requests.RequestException, ValueError) as error:
        return f"MLflow at {redact(settings.uri)} is out of reach: {explain(error)}."
    return None


def warn_if_down(settings: TrackingSettings | None) -> bool:
    """Say at once, and not after the work, that the tracking server does not answer."""
    cause = outage(settings)
    if cause:
        warn_untracked(cause)
    return bool(cause)


def warn_untracked(cause: str) -> None:
    print(f"tailexp: {cause} Results go to disk, and `tailexp sync` uploads them later.", file=sys.stderr, flush=True)
