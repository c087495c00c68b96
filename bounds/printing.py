"""Text for an output that lacks Greek letters and mathematical signs, as a pipe on Windows does."""

import codecs
import sys
import unicodedata

from bounds.spelling import LETTERS, normalised

ERRORS = "hitbound-spelt-out"  # a handler for encoding errors
_SIGNS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "−": "-",
    "∞": "inf",
    "√": "sqrt",
    "∇": "grad ",
    "‖": "||",
    "→": "->",
}
_SIGNS |= {
    "∈": "in",
    "≈": "~",
    "·": "*",
    "×": "x",
    "±": "+-",
    "…": "...",
    "─": "-",
    "━": "-",
    "ℓ": "l",
    "⁄": "/",
}
_SIGNS |= {"⌈": "ceil(", "⌉": ")", "⌊": "floor(", "⌋": ")", "⁻": "^-", "–": "-", "’": "'"}


def _spelt(sign: str) -> str:
    parts = (_SIGNS.get(part) or LETTERS.get(part, part) for part in _SIGNS.get(sign) or normalised(sign))
    raised = "^" * (unicodedata.decomposition(sign).startswith("<super>") and sign not in _SIGNS)
    return raised + "".join(parts).encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    spelt = "".join(map(_spelt, error.object[error.start : error.end]))
    first, *rest = spelt.split("^")
    return first + "^" * bool(rest) + "".join(rest), error.end  # one sign for a whole exponent


codecs.register_error(ERRORS, _spell_out)


def printable(text: str) -> str:
    """The text, spelt out where the standard output could not show it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, ERRORS).decode(encoding)
