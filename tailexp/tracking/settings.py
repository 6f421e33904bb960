"""The config's `tracking` group."""

from dataclasses import dataclass, field

from tailexp.errors import TailexpError, require
from tailexp.redaction import redact
from tailexp.tracking.client import DATABASE_SERVERS, scheme

_SCHEMES = ("http", "https", "databricks", "sqlite", *DATABASE_SERVERS)


@dataclass(frozen=True)
class TrackingSettings:
    """Where runs are logged. No `uri` means the embedded store under the output folder."""

    uri: str | None = field(default=None, metadata={"role": "verbatim"})
    experiment: str = field(default="tailexp", metadata={"role": "text"})

    def __post_init__(self) -> None:
        require(str(self.experiment).strip(), "tracking.experiment is empty. Give it a name, such as tailexp.")
        uri = self.uri
        if uri is None or uri == "databricks" or ("://" in uri and scheme(uri) in _SCHEMES):
            return
        shown = redact(uri) if "://" in uri else uri.rpartition("@")[2]
        raise TailexpError(
            f"tracking.uri must be a server (http://host:5000), a database (sqlite:///runs.db) or null, not '{shown}'."
        )

    @property
    def is_remote(self) -> bool:
        """Whether the store is a server, which may stop answering."""
        return self.uri is not None and scheme(self.uri) != "sqlite"
