"""The one place where a user's file becomes text: gzip, encodings, line ends and the size limit."""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from harness.errors import InputError
from harness.problem.limits import MAX_TEXT_BYTES

_CHUNK = 1 << 22
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip
_LOOKALIKES = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\xa0": " ",
    "\u202f": " ",
    "\u2212": "-",
    "\x0c": " ",
}
_LOOKALIKES |= {"\x1a": "", "\ufeff": "", "\u200b": "", "\u3000": " "}


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Put the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: The gzip file is damaged ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: Cannot read it: {error.strerror}.") from None


def read_text(path: Path, legacy: Callable[[bytes], str] | None = None) -> str:
    """The whole file, as `decode` gives it."""
    _check_size(path)
    with _open(path) as file:
        data = file.read()
    return decode(data, legacy)


def read_chunks(path: Path) -> Iterator[str]:
    """The file in pieces, for a quick look. A character that is cut in two at a joint may be garbled."""
    with _open(path) as file:
        data = file.read(1 << 16)
        decoder = codecs.getincrementaldecoder(_encoding(data))(errors="replace")
        size = 0
        while data:
            _check_bytes(size := size + len(data))
            yield _plain(decoder.decode(data))
            data = file.read(_CHUNK)


def check_stated_size(path: Path) -> None:
    """Refuse a file that says itself that it is too large. gzip ends with its text's size, modulo 4 GB."""
    _check_bytes(path.stat().st_size)
    if _zipped(path) and path.stat().st_size > 18:
        with path.open("rb") as file:
            file.seek(-4, 2)
            stated = int.from_bytes(file.read(4), "little")
        if (
            stated <= 1100 * path.stat().st_size
        ):  # Deflate packs no tighter; a larger figure means a cut file.
            _check_bytes(stated)


def _check_size(path: Path) -> None:
    check_stated_size(path)
    if _zipped(path):
        with _open(path) as file:
            while file.read(_CHUNK):
                _check_bytes(file.tell())


def _check_bytes(size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError("It holds more text than the limit of 1 GB.")


def _zipped(path: Path) -> bool:
    if path.exists() and not path.is_file():
        raise InputError("It is not a regular file.")
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def _open(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path) if _zipped(path) else path.open("rb"))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, others, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return encoding
    if b"\0" in head:
        raise InputError("It is not a text file.")
    return "utf-8"


def decode(data: bytes, legacy: Callable[[bytes], str] | None = None) -> str:
    """Unicode text, with \\n for line ends. Other text is refused, unless `legacy` names its encoding."""
    encoding = _encoding(data)
    try:
        return _plain(data.decode(encoding))
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise InputError(f"It is not valid {encoding}: {error.reason}.") from None
        if legacy is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"Line {line} is not UTF-8, but in a legacy encoding. Save the file as UTF-8."
            ) from None
        return _plain(data.removeprefix(codecs.BOM_UTF8).decode(legacy(data), "replace"))


def _plain(text: str) -> str:
    for odd, usual in _LOOKALIKES.items():
        if odd in text:
            text = text.replace(odd, usual)
    return text


NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def shown(word: str) -> str:
    """A user's word, quoted and cut short, for a message."""
    return repr(word if len(word) <= 40 else word[:37] + "...")
