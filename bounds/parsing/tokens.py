"""Splits a formula in plain text, Unicode or LaTeX into numbers, names and signs."""

import keyword
import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache
from typing import Literal, NamedTuple

from bounds import catalog
from bounds.errors import BoundError, unknown
from bounds.parsing.arithmetic import FUNCTIONS
from bounds.spelling import GREEK, LETTERS, canonical, normalised

PARTS = ("problem", "method", "oracle")  # that can qualify a name, as in problem.mu

_SUPERSCRIPT = re.compile("[⁰¹²³⁴-⁹⁺⁻⁽⁾ⁿⁱᵏᵗᵖᶜᐟ]+")
_FRACTION = re.compile(r"(\d?)([¼-¾⅐-⅞])")
_SIGNS = {
    "−": "-",
    "–": "-",
    "·": "*",
    "⋅": "*",
    "∙": "*",
    "×": "*",
    "∗": "*",
    "÷": "/",
    "⁄": "/",
    "∕": "/",
    "ᐟ": "/",
}
_SIGNS |= {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "\u200b": "", "\u2061": "", "\u2062": " "}
_SIGNS |= {"∥": "‖", "〈": "⟨", "〉": "⟩"}
_NUMBER = re.compile(r"([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SIGN = re.compile(r"\*\*|<=|>=|==|!=|\\\\|[-+*/^()\[\]{}<>=,|&_√⌈⌉⌊⌋‖⟨⟩∇]")
_GREEK = f"[{''.join(LETTERS)}]"
_OTHER = rf"[^\W\d_{''.join(LETTERS)}]"
_TAIL = rf"(?:_+(?:{_GREEK}|(?:{_OTHER}|\d)+))*_?"
_QUALIFIER = rf"(?:(?:{'|'.join(PARTS)})\.)?"
# A Greek letter is a name by itself, so that κα is a product. Δf is one name.
_NAME = re.compile(rf"{_QUALIFIER}(?:Δ?{_OTHER}(?:{_OTHER}|\d)*|{_GREEK}\d*){_TAIL}")
_IDENTIFIER = re.compile(rf"{_QUALIFIER}[^\W\d_]\w*?(?=_\{{|_\\|\W|$)")
_STAR = re.compile(r"[_^](\*|\{\s*\*\s*\}|\\(star|ast)\b|\{\s*\\(star|ast)\s*\})")
_COMMAND = re.compile(r"\\([A-Za-z]+|.)")
_WORD = re.compile(r"\\(?:mathrm|mathit|mathbb|text|textrm|operatorname)\s*\{\s*((?:[^{}\\]|\\_)*?)\s*\}")
_ACCENT = re.compile(r"\\(?:wide)?(bar|hat|tilde)\b\s*(?:\{\s*(\\?[^\W\d_]+)\s*\}|(\\[A-Za-z]+|[^\W\d_]))")
_SPACING = re.compile(
    r"\s+|~|\\[,;:! ]|\\(left|right|[bB]igg?[lr]?|q?quad|displaystyle|textstyle)(?![A-Za-z])"
)
_CASES = re.compile(r"\\(begin|end)\{cases\}")
_COMMANDS = {
    "cdot": "*",
    "times": "*",
    "ast": "*",
    "div": "/",
    "sqrt": "√",
    "{": "(",
    "}": ")",
    "lt": "<",
    "gt": ">",
}
_COMMANDS |= {
    "le": "<=",
    "leq": "<=",
    "leqslant": "<=",
    "ge": ">=",
    "geq": ">=",
    "geqslant": ">=",
    "ne": "!=",
}
_COMMANDS |= {
    "neq": "!=",
    "lceil": "⌈",
    "rceil": "⌉",
    "lfloor": "⌊",
    "rfloor": "⌋",
    "wedge": "and",
    "vee": "or",
}
_COMMANDS |= {
    "neg": "not",
    "nabla": "∇",
    "langle": "⟨",
    "rangle": "⟩",
    **dict.fromkeys(("|", "Vert", "lVert", "rVert"), "‖"),
    "vert": "|",
    "lvert": "|",
    "rvert": "|",
    **dict.fromkeys(("frac", "dfrac", "tfrac"), "frac"),
}
_LOGIC = ("and", "or", "not")
_LIKELY_WORD = 3  # so many small letters in a row are hardly a product


class Token(NamedTuple):
    # A `name` may be that of a function, and a `symbol` is not.
    kind: Literal["number", "name", "symbol", "sign", "end"]
    text: str
    spaced: bool = False  # whether white space comes before it


def _prepared(text: str) -> str:
    def fraction(found: re.Match[str]) -> str:
        if found[1]:
            raise BoundError(f"{found[0]} may be a sum or a product; write the sign")
        return "{" + unicodedata.normalize("NFKC", found[2]) + "}"

    text = _SUPERSCRIPT.sub(lambda found: "^{" + found[0] + "}", _FRACTION.sub(fraction, text))
    return normalised(text).translate(str.maketrans(_SIGNS))


@cache
def _printed_names() -> dict[str, str]:
    """The built-in papers' symbols by their LaTeX, such as gap for Δ₀. A single letter stays itself."""
    notations = (catalog.claims(paper)[0].paper.notation.values() for paper in reversed(catalog.papers()))
    entries = (entry for notation in notations for entry in notation)
    return {
        entry.latex: entry.name for entry in entries if entry.name.isidentifier() and len(entry.latex) > 1
    }


def group_end(text: str, start: int) -> int:
    """The place after the brace that closes the one at `start`."""
    depth = 0
    for found in re.compile(r"\\.|[{}]").finditer(text, start):
        depth += {"{": 1, "}": -1}.get(found[0], 0)
        if not depth:
            return found.end()
    raise BoundError("a { is not closed")


class Lexer:
    """In LaTeX, letters side by side are a product, unless they spell a name among `known`."""

    def __init__(self, text: str, known: Collection[str], latex: bool) -> None:
        self._text, self._place, self._latex = _prepared(text), 0, latex
        self._own = known
        self._known = {*known, "gap", *FUNCTIONS, *GREEK, *_LOGIC}

    def __iter__(self) -> Iterator[Token]:
        previous, numerators = Token("sign", ""), []  # for each open brace, whether it holds one
        is_argument, roots = False, []  # for each open square bracket, whether it holds a root's degree
        while True:
            spaced = False
            while self._take(_SPACING):
                spaced = True
            if self._place == len(self._text):
                yield Token("end", "", spaced)
                return
            token = (None if is_argument else self._braced_name()) or self._next(previous.text == "frac")
            yield token._replace(spaced=spaced)
            is_argument = (
                token.text in ("^", "_", "frac", "√", "⌈", "⌊", "|", *FUNCTIONS) and token.kind != "symbol"
            )
            if token == Token("sign", "{"):
                numerators.append(previous.text == "frac")
            elif token == Token("sign", "}") and numerators:
                is_argument = numerators.pop()
            elif token == Token("sign", "["):
                roots.append(previous.text == "√")
            elif token == Token("sign", "]") and roots:
                is_argument = roots.pop()
            previous = token

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._place):
            self._place = found.end()
        return found

    def _braced_name(self) -> Token | None:
        """`Claim.latex` puts each symbol in braces."""
        if not (self._latex and self._text[self._place] == "{"):
            return None
        end = group_end(self._text, self._place)
        content = self._text[self._place + 1 : end - 1]
        if content not in _printed_names() and not re.fullmatch(r"[A-Za-z]+(_\{[A-Za-z0-9 ]+\})?", content):
            return None
        self._place = end
        spelt = canonical("_".join(re.findall(r"[^\W_]+", content)))
        return Token("symbol", spelt if spelt in self._own else _printed_names().get(content, spelt))

    def _next(self, after_frac: bool) -> Token:
        if after_frac and (digits := self._take(re.compile("([0-9])([0-9])"))):  # \frac12
            self._text = (
                f"{self._text[: digits.start()]}{{{digits[1]}}}{{{digits[2]}}}{self._text[digits.end() :]}"
            )
            self._place = digits.start()
        if number := self._take(_NUMBER):
            return Token("number", number[0])
        if sign := self._take(_SIGN):
            return Token("sign", {"**": "^", "=": "=="}.get(sign[0], sign[0]))
        if cases := self._take(_CASES):
            return Token("sign", cases[1])
        if word := self._take(_WORD):
            return self._named(word[1].replace("\\_", "_"))
        if accent := self._take(_ACCENT):
            return self._named(f"{canonical(accent[2] or accent[3])}_{accent[1]}")
        if command := self._take(_COMMAND):
            if command[1] in _COMMANDS:
                return Token("sign", _COMMANDS[command[1]])
            if command[1] not in (*GREEK, *FUNCTIONS, "ell"):
                raise unknown(
                    "LaTeX command", command[0], (f"\\{name}" for name in (*_COMMANDS, *FUNCTIONS, *GREEK))
                )
            return self._named(command[1])
        return self._named(self._letters())

    def _letters(self) -> str:
        whole = _IDENTIFIER.match(self._text, self._place)
        if whole and (
            canonical(whole[0]) in self._known or whole[0].startswith(tuple(f"{p}." for p in PARTS))
        ):
            self._place = whole.end()
            return whole[0]
        if not (found := _NAME.match(self._text, self._place)):
            raise BoundError(f"{self._text[self._place]!r} is not allowed")
        name, base = found[0], found[0].partition("_")[0]
        if base in ("log", "ln") or (
            name.endswith("_") and self._text[found.end() :].startswith(("{", "\\", "*"))
        ):
            name = base if base in FUNCTIONS else name[:-1]
        if self._latex and len(base) > 1 and base not in self._known:
            if re.search(f"[a-z]{{{_LIKELY_WORD}}}", base):
                raise BoundError(
                    f"{base} may be one name or a product; write \\mathrm{{{base}}} or {' '.join(base)}"
                )
            name = base[0]
        self._place += len(name)
        return name

    def _named(self, name: str) -> Token:
        if name in _LOGIC or (self._latex and name in ("if", "for", "otherwise")):
            return Token("sign", name)
        if name not in FUNCTIONS:
            name += self._subscript()
        name = self._spelt_as_known(canonical(name))
        part, _, plain = name.rpartition(".")
        if not plain.isidentifier() or plain.startswith("_") or part not in ("", *PARTS):
            raise BoundError(f"{name!r:.40} cannot be a name")
        return Token("name", name)

    def _spelt_as_known(self, name: str) -> str:
        """Python writes lambda as lambda_, so these are one name. It keeps the spelling of a parameter."""
        bare = name.removesuffix("_")
        if not keyword.iskeyword(plain := bare.rpartition(".")[2]):
            return name
        return f"{bare}_" if plain != bare or f"{bare}_" in self._known else bare

    def _subscript(self) -> str:
        if self._take(_STAR):
            return "_star"
        if not self._text.startswith("_", self._place):
            return ""
        self._place += 1
        if self._text.startswith("{", self._place):
            start, self._place = self._place, group_end(self._text, self._place)
            content = re.sub(
                r"\\(mathrm|mathit|text|textrm|rm)\b|[\\{}\s]", "", self._text[start : self._place]
            )
        elif word := self._take(_WORD):
            content = word[1]
        else:
            found = self._take(re.compile(r"\\[A-Za-z]+|max|min|low|[0-9]+|[^\W_]"))
            content = found[0].lstrip("\\") if found else ""
        if not (content.isalnum() or content == "k+1"):
            raise BoundError(f"the subscript {content!r:.40} cannot be part of a name")
        return "_" + ("next" if content == "k+1" else content)
