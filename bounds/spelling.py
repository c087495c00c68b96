"""One spelling for each name: ε, ϵ and \\varepsilon are all epsilon, and α₀ is alpha_0."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from bounds.errors import BoundError

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon "
    "phi chi psi omega"
)
LETTERS = {chr(ord("α") + place): name for place, name in enumerate(_SMALL.split())} | {"ɛ": "epsilon"}
# The other capitals look like Latin ones.
LETTERS |= {letter: LETTERS[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
GREEK = {name: name for name in LETTERS.values()}
GREEK |= {f"var{name}": name for name in ("epsilon", "theta", "kappa", "rho", "sigma", "phi")}
_SUBSCRIPT = re.compile("[₀-₉ₐ-ₜᵢ-ᵪⱼ]+")


def normalised(text: str) -> str:
    """Without variant forms of letters, and with subscripts after an underscore."""
    return unicodedata.normalize("NFKC", _SUBSCRIPT.sub(lambda found: f"_{found[0]}", text))


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    indexed = re.sub(rf"\b([{''.join(LETTERS)}])(?=[0-9])", r"\1_", normalised(name))
    parts = re.split("([._])", indexed.replace("\\", ""))
    return "".join(LETTERS.get(part) or GREEK.get(part, part) for part in parts)


def canonical_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in values.items():
        if canonical(str(name)) in found:
            raise BoundError(f"{canonical(str(name))} is given twice, once as {name}")
        found[canonical(str(name))] = value
    return found


def as_latex(name: str) -> str:
    """In a form that is read back as the same name."""
    base, _, subscript = name.partition("_")
    if name.endswith("_") or not re.fullmatch("[A-Za-z0-9]*", subscript) or not _is_letter(base):
        return r"\mathrm{" + name.replace("_", r"\_") + "}"
    return f"{_word(base)}_{{{_word(subscript)}}}" if subscript else _word(base)


def _is_letter(word: str) -> bool:
    return (word in GREEK and word not in ("pi", "omicron")) or bool(re.fullmatch("[A-Za-z]", word))


def _word(word: str) -> str:
    if word.isdecimal() or len(word) == 1:
        return word
    return f"\\{word}" if _is_letter(word) else rf"\mathrm{{{word}}}"
