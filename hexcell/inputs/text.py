"""From bytes to text: whether a file is text at all, and in which encoding."""

import codecs
import stat
import warnings
from pathlib import Path
from typing import Final

from hexcell.errors import InputError, InputWarning

_CHUNK: Final = 1 << 20
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS: Final = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_BINARY: Final = {
    b"PK\x03\x04": "is a workbook (.xlsx, .ods) or a zip archive, not text; save it as CSV",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook (.xls), not text; save it as CSV",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
}


def shown(path: Path) -> str:
    """The path as a one-line message can hold it."""
    return str(path) if str(path).isprintable() else repr(str(path))


def read_text(path: Path, encoding: str | None = None, *, max_bytes: int) -> str:
    """The whole of a small file, with every line ending as a line feed."""
    return path.read_text(find_encoding(path, encoding, max_bytes=max_bytes, max_lines=max_bytes))


def find_encoding(path: Path, legacy: str | None, *, max_bytes: int, max_lines: int) -> str:
    """The encoding in which all of the file is text. `legacy` is the user's --encoding."""
    try:
        "a".encode(legacy or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"--encoding {legacy!r} is not an encoding such as cp1252") from None
    try:
        marked = _marked(_head(path, max_bytes))
        codec = marked or "utf-8"
        line = _undecodable_line(path, codec, max_lines)
        if line and marked:
            raise InputError(f"{shown(path)}, line {line}: is not valid {codec}; save it again")
        if not line:
            return codec
        codec = legacy or "cp1252"
        if bad := _undecodable_line(path, codec, max_lines):
            raise InputError(
                f"{shown(path)}, line {bad}: is neither UTF-8 nor {codec}; "
                "name the file's code page with --encoding"
            )
    except OSError as error:
        raise InputError(f"{shown(path)}: cannot be read: {error.strerror}") from None
    if not legacy:
        warnings.warn(
            f"{shown(path)}, line {line}: is not UTF-8, so the file was read as Windows-1252; "
            "if names look wrong, name its code page with --encoding",
            InputWarning,
            stacklevel=2,
        )
    return codec


def _head(path: Path, max_bytes: int) -> bytes:
    """The first bytes of a file that may be text of an acceptable size."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if path.is_dir() else "a pipe or a device"
        raise InputError(f"{shown(path)}: is {kind}, not a file")
    if status.st_size > max_bytes:
        raise InputError(f"{shown(path)}: has {status.st_size:,} bytes; the limit is {max_bytes:,}")
    with path.open("rb") as file:
        head = file.read(4096)
    for magic, cause in _BINARY.items():
        if head.startswith(magic):
            raise InputError(f"{shown(path)}: {cause}")
    return head


def _marked(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of wide characters."""
    for marks, codec in _MARKS.items():
        if head.startswith(marks):
            return codec
    if b"\0" in head:
        for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
            text = head.decode(codec, "replace")
            # Digits, separators and keys are ASCII in any language.
            if "\0" not in text and 4 * sum(map(str.isascii, text)) > len(text):
                return codec
    return None


def _undecodable_line(path: Path, codec: str, max_lines: int) -> int | None:
    """The first line that `codec` cannot decode. Refuses binary and overlong files on the way."""
    lines = 0
    with path.open(encoding=codec, errors="surrogateescape") as file:
        try:
            while chunk := file.read(_CHUNK):
                if "\0" in chunk:
                    raise InputError(f"{shown(path)}: holds binary data, not text")
                chunk.encode()  # fails at the first byte that was escaped rather than decoded
                lines += chunk.count("\n")
                if lines > max_lines:
                    raise InputError(f"{shown(path)}: is past the limit of {max_lines:,} lines")
        except UnicodeEncodeError as error:
            return lines + error.object.count("\n", 0, error.start) + 1
        except UnicodeError:  # broken UTF-16 or UTF-32, whose bytes cannot be escaped
            raise InputError(f"{shown(path)}: is not valid {codec}; save it again") from None
    return None
