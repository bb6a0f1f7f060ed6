"""Numbers as people write them: decimal points or commas, thousands separators, words for "missing"."""

import re
from collections.abc import Callable, Sequence

import numpy as np

MISSING = frozenset(
    {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "#n/b", "#nv", "n.a.", "nan", "null", "none", "n.v.t."}
)
_GROUP_SPACES = " \u00a0\u202f\u2009'’"


class CellError(Exception):
    """A value that cannot be read. The table adds the file and the line."""

    def __init__(self, position: int, complaint: str) -> None:
        self.position, self.complaint = position, complaint


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_GROUP_SPACES}][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _GROUP_SPACES),
    ",": str.maketrans("−,", "-.", "." + _GROUP_SPACES),
}


def _first_misfit(texts: Sequence[str], decimal: str) -> int | None:
    fits = _PATTERNS[decimal].fullmatch
    return next((i for i, text in enumerate(texts) if not fits(text) and text.lower() not in MISSING), None)


def decimal_marks(texts: Sequence[str]) -> list[str]:
    """The decimal marks with which all of ``texts`` are numbers: none, one or both."""
    return [mark for mark in _PATTERNS if _first_misfit(texts, mark) is None]


def parse_numbers(texts: Sequence[str], usual_mark: Callable[[str], str | None]) -> np.ndarray:
    """One column's values, NaN where missing.

    ``usual_mark`` is asked for the decimal mark when the column leaves it open, as 1.234 does. It gets that
    value, and returns None if it cannot tell either.
    """
    marks = decimal_marks(texts)
    if not marks:
        raise _complaint(texts)
    mark: str | None = marks[0]
    if len(marks) == 2:
        for position, text in enumerate(texts):
            if ("." in text or "," in text) and text.lower() not in MISSING:
                if (mark := usual_mark(text)) is None:
                    raise CellError(
                        position,
                        "could have a decimal mark or a thousands separator. Save the numbers without "
                        f"thousands separators or, if these are decimals, write this one as {text}0.",
                    )
                break
    plain = _TO_PYTHON[mark or "."]
    values = np.array([np.nan if text.lower() in MISSING else float(text.translate(plain)) for text in texts])
    if np.isinf(values).any():
        raise CellError(int(np.isinf(values).argmax()), "is too large a number. Correct it or leave it empty.")
    return values


def _complaint(texts: Sequence[str]) -> CellError:
    position = max(_first_misfit(texts, mark) or 0 for mark in _PATTERNS)
    if decimal_marks([texts[position]]):
        return CellError(position, "has another decimal mark than the values above it. Use one throughout.")
    return CellError(position, "is not a number. Write a bare number, or leave the cell empty.")
