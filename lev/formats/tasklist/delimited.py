"""Text files with commas, semicolons, tabs or bars between their cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from lev.formats.tasklist.cells import Row, Sheet, unguarded
from lev.model.errors import InputError
from lev.model.sizes import MAX_FILE_BYTES

_SEPARATORS = ",;\t|"
_SAMPLE = 200_000


def text_sheet(text: str, headings_in: Callable[[list[str]], int]) -> Sheet:
    """The separator is the one that the file declares, or that gives the most known headings."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    text = text.rstrip("\x00\x1a")
    if declared := re.match(r'"?sep=([^\w\r\n"])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text[:_SAMPLE], each, headings_in))
    rows = _rows(text, separator)
    if len(rows) > 2 and not text.endswith(("\n", "\r")):
        _refuse_cut_off(rows)
    return Sheet("", lambda: iter(rows), separator)


def _fit(sample: str, separator: str, headings_in: Callable[[list[str]], int]) -> tuple[int, int]:
    head: list[Row] = []
    with suppress(InputError):
        head = Sheet("", lambda: _parsed(sample, separator, strict=False)).head
    known = max((headings_in(row.cells) for row in head), default=0)
    return known, sum(len(row.cells) > 1 for row in head)


def _rows(text: str, separator: str) -> list[Row]:
    try:
        return list(_parsed(text, separator, strict=True))
    except InputError as error:
        # Text after a closing quote is harmless, unless a stray quote has swallowed whole lines.
        rows = list(_parsed(text, separator, strict=False))
        swallowed = any("\n" in cell and separator in cell for row in rows for cell in row.cells)
        if swallowed or "cut off" in error.cause:
            raise
        return rows


def _parsed(text: str, separator: str, strict: bool) -> Iterator[Row]:
    # Otherwise leading spaces are kept, as they may show the outline.
    padded = f'{separator} "' in text
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=padded, strict=strict)
    number = 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield Row(number, [unguarded(cell) for cell in cells])
            number = reader.line_num + 1
    except csv.Error as error:
        cause = "a quote opens here and is not closed at the end of its cell"
        if "end of data" in str(error):
            cause = "a quote opens here and is never closed; is the file cut off?"
        raise InputError(cause, f"line {number}") from None


def _refuse_cut_off(rows: list[Row]) -> None:
    widths = {len(row.cells) for row in rows[-20:-1] if len(row.cells) > 1}
    last = rows[-1]
    is_fence = last.cells[0].startswith("```")
    if len(widths) == 1 and len(last.cells) < min(widths) and not is_fence:
        cause = f"the file ends after {len(last.cells)} of this row's {min(widths)} cells"
        raise InputError(f"{cause}; is it cut off?", f"line {last.number}")
