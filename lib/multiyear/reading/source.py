"""An input file: its bytes, their hash, and the text that they spell."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import charset_normalizer

from multiyear.checks import limits
from multiyear.errors import Findings, InputError, nearest, quoted
from multiyear.messages import Message

_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]


@dataclass(frozen=True)
class Source:
    """A file that was read."""

    path: Path
    sha256: str
    as_named: Path
    """The path as it was given, and as messages have it."""


def read_bytes(path: Path, limit: int) -> tuple[bytes, Source]:
    """A regular file's content, if it is no larger than `limit`."""
    try:
        if not path.is_file():
            raise InputError(_missing(path))
        limits.check(path.stat().st_size, limit, "bytes", "keep only what the case needs")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    return data, Source(path.absolute(), hashlib.sha256(data).hexdigest(), path)


def _missing(path: Path) -> str:
    if path.exists():
        return "is not a file; give the path of one"
    beside = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
    guess = nearest(path.name, beside)
    return "no such file; " + (f"did you mean {quoted(guess)}?" if guess else "check the path")


def decode(data: bytes, place: str, found: Findings) -> str:
    """Text from bytes. A code page cannot be known for certain, so its use is reported."""
    encoding = json.detect_encoding(data)  # Which UTF it is, by its mark or its first zero bytes.
    if encoding == "utf-8" and (head := data[:2000]).count(0) > len(head) / 10:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        page = None if encoding != "utf-8" or _mostly_utf8(data) else _code_page(data)
        if page is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} has a byte that is not valid text; retype it, and save as UTF-8"
            ) from None
        text = data.decode(page)
        sample = next(word for word in text.replace(",", " ").split(" ") if not word.isascii())
        found.warnings.append(
            Message(
                "guessed-encoding",
                place,
                f"not UTF-8, so read as Windows code page {page}, which gives {quoted(sample)}",
                "if that looks wrong, save the file as UTF-8",
            )
        )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} has a NUL, which is not text; save the file as UTF-8 text")
    # Invisible characters come along with text that is pasted from web pages.
    return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")


def _mostly_utf8(data: bytes) -> bool:
    """Whether a few bytes are damaged, so that a code page would garble all the other accents."""
    text = data.decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\ufffd")


def _code_page(data: bytes) -> str | None:
    """The likeliest Windows code page, judged on the lines that are not ASCII."""
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())[:100_000]
    matches = charset_normalizer.from_bytes(lines, cp_isolation=_CODE_PAGES)
    pages = [page for match in matches for page in match.could_be_from_charset]
    # A few accents say too little to tell pages apart, and the Western one is the commonest.
    sparse = not re.search(rb"[\x80-\xff]{4}", lines)
    for page in ["cp1252", *pages] if sparse else [*pages, "cp1252"]:
        with suppress(UnicodeDecodeError):
            data.decode(page)
            return page
    return None
