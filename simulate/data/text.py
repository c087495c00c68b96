"""The one place where users' files become text."""

import bz2
import codecs
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simulate.errors import InputError

MAX_BYTES = 4 * 2**30  # after decompression
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"BZh": bz2.open,
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7z": lzma.open,
}
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytearray:
    raw = bytearray()
    try:
        with path.open("rb") as file:
            stream = _OPENERS.get(file.peek(3)[:3], lambda same: same)(file)
            while len(raw) <= limit and (block := stream.read(2**22)):
                raw += block
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(raw) > limit:
        raise InputError(f"{path} exceeds the limit of {limit // 2**20:,} MiB")
    return raw


def _encoding(raw: bytearray) -> str:
    marked = next((name for marks, name in _MARKS if raw.startswith(marks)), None)
    even, odd = (raw[start:200:2].count(0) for start in (0, 1))
    unmarked = "utf-16-le" if odd > 1 and not even else "utf-16-be" if even > 1 and not odd else "utf-8"
    return marked or unmarked


def read_text(path: str | Path, encoding: str | None = None, limit: int = MAX_BYTES) -> str:
    """The file's text with plain line ends, whatever its compression and byte-order mark."""
    raw = read_bytes(Path(path), limit)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            f"{path} is an archive, or a spreadsheet that is not named .xlsx; save its table as CSV or .xlsx"
        )
    try:
        text = raw.decode(encoding or _encoding(raw))
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not {error.encoding} text; save the file as UTF-8, or for data name its "
            "encoding, such as cp1252"
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is binary, not text")
    return text.removeprefix("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
