"""Reading bytes and text within lev's limits."""

import codecs
from pathlib import Path
from typing import NamedTuple

from lev.model.errors import InputError
from lev.model.sizes import MAX_FILE_BYTES

# The UTF-32 marks come first, as one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class Decoded(NamedTuple):
    """`mark + text.encode(encoding)` gives the file again."""

    text: str
    encoding: str
    mark: bytes = b""
    warnings: tuple[str, ...] = ()


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", file=path) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than lev's limit of {MAX_FILE_BYTES // 10**6} MB", file=path)
    return data


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """By its byte-order mark, else as `encoding`, else as UTF-8, UTF-16 or a code page."""
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return Decoded(_strictly(data[len(mark) :], marked), marked, mark)
    encoding = encoding or _unmarked_utf16(data)
    if encoding:
        return Decoded(_strictly(data, encoding), encoding)
    try:
        return Decoded(data.decode(), "utf-8")
    except UnicodeDecodeError:
        guess = _code_page(data)
        warning = f"the file is not UTF-8 and was read as {guess}; --encoding overrides that"
        return Decoded(_strictly(data, guess), guess, warnings=(warning,))


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(f"is not valid {encoding} text", f"byte {error.start:,}") from None
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding {encoding!r}", "--encoding") from None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes) -> str:
    """cp1252, unless whole words are outside ASCII: detectors misjudge a few accents."""
    high = [byte > 127 for byte in data[:1_000_000]]
    in_runs = sum(a and b and c for a, b, c in zip(high, high[1:], high[2:], strict=False))
    if in_runs * 4 < sum(high) and not set(data) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        return "cp1252"
    from charset_normalizer import from_bytes

    common = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "gb18030"]
    best = from_bytes(data, cp_isolation=[*common, "cp949", "big5"]).best()
    if best is None:
        raise InputError("is not text in an encoding that lev can tell; name it with --encoding")
    return best.encoding
