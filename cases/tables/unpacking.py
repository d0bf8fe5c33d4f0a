"""What kind of file some bytes are, whatever its name, and what an archive holds."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

from adequacy.plumbing import unknown
from cases.errors import CaseError

Kind = Literal["text", "xlsx", "xlsb", "xls", "ods", "parquet", "hdf5"]
_SIGNATURES: dict[bytes, Kind] = {b"\xd0\xcf\x11\xe0": "xls", b"PAR1": "parquet", b"\x89HDF": "hdf5"}
_WORKBOOK_PARTS: dict[str, Kind] = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|read_?me|licen[cs]e)|\.(pdf|md|html?|json|xml|png)$", re.IGNORECASE)
_NOT_A_TABLE = {
    "a PDF document": re.compile(rb"%PDF"),
    "a web page or XML": re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table|head|meta)", re.IGNORECASE),
    "a 7z, RAR or Zstandard archive": re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd"),
}
_DEEPEST = 4
_PIECE_BYTES = 1 << 22


@dataclass(frozen=True)
class Content:
    """The bytes of one file, out of any archive."""

    place: str
    kind: Kind
    data: bytes

    @property
    def is_workbook(self) -> bool:
        return self.kind in ("xlsx", "xlsb", "xls", "ods")


@contextmanager
def if_damaged(place: str, what: str) -> Iterator[None]:
    """Report as a damaged file whatever a library raises on it. They raise all sorts, and those in Rust panic."""
    try:
        yield
    except (CaseError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise CaseError(f"{place}: is not {what}, or is damaged ({error or type(error).__name__}).") from None


def unpack(data: bytes, place: str, member: str | None, most_bytes: int) -> Content:
    """Open archives, one inside another, until a table is reached. `member` picks among several files."""
    for _ in range(_DEEPEST):
        with if_damaged(place, "an archive or a workbook"):
            if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if kind := next((kind for part, kind in _WORKBOOK_PARTS.items() if part in archive.namelist()), None):
                    _check_size(sum(entry.file_size for entry in archive.infolist()), place, most_bytes)
                    return Content(place, kind, data)
                name = _chosen([entry.filename for entry in archive.infolist() if not entry.is_dir()], member, place)
                _check_size(archive.getinfo(name).file_size, place, most_bytes)
                data, place = archive.read(name), f"{place}, {name}"
            elif data[257:262] == b"ustar":
                with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tape:
                    name = _chosen([entry.name for entry in tape if entry.isfile()], member, place)
                    _check_size(tape.getmember(name).size, place, most_bytes)
                    file = tape.extractfile(name)
                    data, place = file.read() if file else b"", f"{place}, {name}"
            elif _decompressing(data) is not None:
                data = _decompressed(data, place, most_bytes)
            else:
                return Content(place, _kind(data, place), data)
    raise CaseError(f"{place}: is an archive inside too many others. Unpack it.")


def _kind(data: bytes, place: str) -> Kind:
    for what, signature in _NOT_A_TABLE.items():
        if signature.match(data[:1000]):
            raise CaseError(f"{place}: is {what}, whatever its name. Open it, and save the table as CSV or Excel.")
    return _SIGNATURES.get(data[:4], "text")


def _decompressing(data: bytes) -> io.BufferedIOBase | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(io.BytesIO(data))
    return bz2.BZ2File(io.BytesIO(data)) if re.match(rb"BZh\d1AY", data) else None


def _decompressed(data: bytes, place: str, most_bytes: int) -> bytes:
    """Measure first, keeping nothing, so that a small file which unpacks to a huge one takes no memory."""
    measured, kept, size = _decompressing(data), _decompressing(data), 0
    assert measured is not None and kept is not None
    while piece := measured.read(_PIECE_BYTES):
        size += len(piece)
        _check_size(size, place, most_bytes)
    return kept.read()


def _check_size(size: int, place: str, most_bytes: int) -> None:
    if size > most_bytes:
        raise CaseError(f"{place}: unpacks to more than the limit of {most_bytes:,} bytes.")


def _chosen(names: Sequence[str], member: str | None, place: str) -> str:
    tables = [name for name in names if not _NOT_DATA.search(name)] or list(names)
    if member is not None and (asked := [name for name in names if member in (name, PurePosixPath(name).name)]):
        tables = asked
    elif member is not None and (len(tables) != 1 or not tables[0].lower().endswith((".zip", ".tar", "gz"))):
        raise CaseError(f"{place}: {unknown('member', member, tables)}")
    if not tables:
        raise CaseError(f"{place}: is an empty archive.")
    if len(tables) > 1:
        raise CaseError(f"{place}: holds {len(tables):,} files. Say which, with --member: {', '.join(tables[:40])}.")
    return tables[0]
