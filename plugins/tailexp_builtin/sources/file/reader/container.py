"""Opens a file: plain, compressed, a workbook or Parquet. Its first bytes tell which, never its name."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

from tailexp import TailexpError, require

MOST_BYTES = 2 * 2**30
MOST_ROWS = 50_000_000
MOST_WORKBOOK_BYTES = 2**30
UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ": lzma.open}


def too_large(name: str, what: str) -> TailexpError:
    return TailexpError(f"{name} is too large: {what}. Cut it down to the rows and columns that you need.")


@dataclass(frozen=True)
class Container:
    path: Path
    form: Literal["text", "workbook", "parquet"] = "text"
    unpack: Any = None
    member: str | None = None
    size: int = 0  # After unpacking, as far as the file says.

    @classmethod
    def at(cls, text: str) -> "Container":
        require("://" not in text, f"data.path is an address ({text}), and tailexp downloads nothing. Save it first.")
        path = Path(text if Path(text).exists() else os.path.expanduser(text))  # noqa: PTH111  (Path's raises on ~nobody.)
        require(not path.is_dir(), f"{path} is a folder. Set data.path to a file in it.")
        literal = " In it, only ${oc.env:...} and ${now:...} interpolate." * ("${" in text)
        require(
            path.exists(),
            f"There is no file {path}. Check data.path, which starts from the working directory.{literal}",
        )
        require(path.is_file(), f"{path} is not a regular file. Save its content to one.")
        with path.open("rb") as file:
            start, size = file.read(8), file.seek(0, io.SEEK_END)
            unpack = next((opener for magic, opener in UNPACKERS.items() if start.startswith(magic)), None)
            if unpack is gzip.open and size > 18:
                file.seek(-4, io.SEEK_END)
                size = max(size, int.from_bytes(file.read(4), "little"))
        found = cls(path, unpack=unpack, size=size)
        if start.startswith(b"PK\x03\x04"):
            found = cls._zipped(path)
        elif start.startswith((b"PAR1", b"\xd0\xcf\x11\xe0")):
            found = cls(path, "parquet" if start.startswith(b"PAR1") else "workbook", size=size)
        most = MOST_WORKBOOK_BYTES if found.form == "workbook" else MOST_BYTES
        if found.size > most:
            raise too_large(path.name, f"{found.size / 2**30:.1f} GiB unpacked, where the limit is {most >> 30} GiB")
        return found

    @classmethod
    def _zipped(cls, path: Path) -> "Container":
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        if any(entry.filename.startswith("xl/") or entry.filename == "content.xml" for entry in entries):
            return cls(path, "workbook", size=sum(entry.file_size for entry in entries))
        tables = [
            entry for entry in entries if not re.search(r"(^|/)(\.|__MACOSX|readme|licen[cs]e)", entry.filename, re.I)
        ]
        names = ", ".join(entry.filename for entry in tables[:10])
        require(len(tables) == 1, f"{path.name} holds {len(tables)} files ({names}). Unpack it, and name one of them.")
        return cls(path, member=tables[0].filename, size=tables[0].file_size)

    def open(self) -> IO[bytes]:
        """A fresh stream of the unpacked bytes."""
        if self.member is not None:
            with zipfile.ZipFile(self.path) as archive:  # The member keeps the file open.
                return archive.open(self.member)
        if self.unpack:
            return io.BufferedReader(_Limited(self.unpack(self.path), self.path.name))
        return self.path.open("rb")


class _Limited(io.RawIOBase):
    """A compressed stream need not tell the truth about its size."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.stream, self.label, self.count = stream, name, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.stream.read(len(buffer))
        self.count += len(data)
        if self.count > MOST_BYTES:
            raise too_large(self.label, f"it unpacks to more than the limit of {MOST_BYTES >> 30} GiB")
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self.stream.close()
        super().close()
