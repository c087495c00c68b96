"""The functions that a claim applies to what runs measure: means, and operations on vectors."""

from typing import Any, ClassVar

import sympy as sp

ITERATION, TIME = sp.Symbol("k"), sp.Symbol("t")


class Operator(sp.Function):
    word: ClassVar[str]  # as it is typed
    form: ClassVar[str]  # in LaTeX, with %s for the arguments
    arity: ClassVar[int] = 1
    is_number = False  # or else SymPy would take norm(0) for a number that it can work out

    def _sympystr(self, printer: Any) -> str:
        return f"{self.word}({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shown = self.form % ", ".join(map(printer._print, self.args))
        return shown if exp is None else f"{{{shown}}}^{{{exp}}}"


class Mean(Operator):
    """Over runs."""

    word, form = "E", r"\mathbb{E}\left[%s\right]"


class OverIterates(Operator):
    pass


class Average(OverIterates):
    """Over the iterates 0 to k − 1."""

    word, form = "avg", r"\operatorname{avg}\left(%s\right)"


class Best(OverIterates):
    """The least over the iterates 0 to k."""

    word, form = "best", r"\operatorname{best}\left(%s\right)"


class Initial(OverIterates):
    """At the iterate 0."""

    word, form = "initial", r"\operatorname{initial}\left(%s\right)"


class OnVectors(Operator):
    gives_vector: ClassVar[bool] = False


class Norm(OnVectors):
    word, form = "norm", r"\left\|%s\right\|"


class Dot(OnVectors):
    word, form, arity = "dot", r"\left\langle %s\right\rangle", 2


class Value(OnVectors):
    word, form = "f", r"f\left(%s\right)"


class Gradient(OnVectors):
    word, form, gives_vector = "grad", r"\nabla f\left(%s\right)", True


class ComponentValue(Value):
    word, form = "f_i", r"f_{i}\left(%s\right)"


class ComponentGradient(Gradient):
    word, form = "grad_i", r"\nabla f_{i}\left(%s\right)"


class OverComponents(OnVectors):
    """The mean over the components i of a finite sum. Within it, a table of vectors stands for its row i."""

    word, form = "mean_i", r"\operatorname{mean}_{i}\left(%s\right)"


Operators = dict[str, type[Operator]]
ON_VECTORS: Operators = {
    kind.word: kind
    for kind in (Norm, Dot, Value, Gradient, ComponentValue, ComponentGradient, OverComponents)
}
IN_EXPECTATION: Operators = ON_VECTORS | {Mean.word: Mean}
ALONG_RUNS: Operators = IN_EXPECTATION | {kind.word: kind for kind in (Average, Best, Initial)}


def following(name: str) -> str | None:
    """The name of a quantity of the iterate k, one step later."""
    return "grad_next" if name == "grad_norm" else f"{name[:-2]}_next" if name.endswith("_k") else None


def one_step_later(formula: Any) -> Any:
    if formula == ITERATION:
        return formula + 1
    if formula.is_Symbol:
        return sp.Symbol(name) if (name := following(formula.name)) else formula
    if isinstance(formula, Initial) or not formula.args:
        return formula
    if isinstance(formula, Average):
        return (ITERATION * formula + formula.args[0]) / (ITERATION + 1)
    if isinstance(formula, Best):
        return sp.Min(formula, one_step_later(formula.args[0]), evaluate=False)
    return formula.func(*map(one_step_later, formula.args))


def without_means(formula: Any) -> Any:
    return formula.replace(Mean, lambda inner: inner)
