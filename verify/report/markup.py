"""Text that stays text in Markdown and LaTeX."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from bounds.display import escape
from bounds.spelling import LETTERS

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = ["| " + " | ".join(map(escape, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def _latex_sign(sign: str) -> str:
    """In ASCII, with no package: pdflatex stops at a character that its fonts lack."""
    if sign.isascii():
        return _LATEX.get(sign, sign if sign.isprintable() else "")
    if sign in LETTERS:
        return (
            "o"
            if LETTERS[sign] == "omicron"
            else f"$\\{'var' * (LETTERS[sign] == 'epsilon')}{LETTERS[sign]}$"
        )
    base, *marks = list(unicodedata.normalize("NFKD", sign))
    if len(marks) == 1 and marks[0] in _ACCENTS and base.isascii():
        return f"\\{_ACCENTS[marks[0]]}{{{_latex_sign(base)}}}"
    if base != sign:
        kind = unicodedata.decomposition(sign).partition(" ")[0]
        inner = "".join(map(_latex_sign, (base, *marks)))
        return {"<super>": r"\textsuperscript{%s}", "<sub>": r"\textsubscript{%s}"}.get(kind, "%s") % inner
    return _LATEX.get(sign, f"{{[}}U+{ord(sign):04X}{{]}}")


def latex(value: Any) -> str:
    return "".join(map(_latex_sign, unicodedata.normalize("NFC", " ".join(str(value).split()))))
