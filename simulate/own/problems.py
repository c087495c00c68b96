"""`simulate.problem`: a problem from callables in SciPy's convention, from Numba functions or from SymPy."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict

from simulate.engine.vectors import Array
from simulate.errors import InputError
from simulate.own.callables import KERNELS, Callables
from simulate.own.classes import check_name
from simulate.parameters import NonNegative, Positive
from simulate.problems.base import MAX_DIMENSION, Problem
from simulate.sources import code_digest

_OF_NUMBERS = {"erf": math.erf, "erfc": math.erfc, "greatest": max, "least": min}
_CONSTANTS = ("L", "L_H", "mu", "D", "f_low", "f_star")


class CallableProblem(Problem):
    """Its constants are the user's, and are monitored along the runs."""

    model_config = ConfigDict(arbitrary_types_allowed=True)
    kernels = KERNELS

    L: Positive | None = None
    L_H: NonNegative | None = None
    mu: Positive | None = None
    D: NonNegative | None = None
    f_low: float | None = None
    f_star: float | None = None

    @abstractmethod
    def functions(self) -> Callables: ...

    @property
    def own(self) -> bool:
        return True

    @property
    def native(self) -> bool:
        return self.functions().compiled

    @property
    def has_hessian(self) -> bool:
        return any(self.functions().given[2:])

    @property
    def supplied(self) -> dict[str, float]:
        return {name: value for name, value in self if name in _CONSTANTS and value is not None}

    def _pack(self) -> Array:
        return self.functions().addresses()

    def _certify(self, f0: float) -> dict[str, float]:
        return ({} if self.f_star is None else {"f_low": self.f_star}) | self.supplied

    def __reduce__(self) -> Any:
        # Without the buffer, whose addresses belong to this process.
        return _rebuild, (type(self), dict(self))


def _rebuild(kind: type[Problem], values: dict[str, Any]) -> Problem:
    return kind(**values)


class OwnProblem(CallableProblem):
    callables: Callables
    n: int

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.callables.name

    @property
    def dimension(self) -> int:
        return self.n

    def functions(self) -> Callables:
        return self.callables

    def table(self) -> dict[str, Any]:
        return {key: value for key, value in super().table().items() if key != "callables"}

    def checksum(self) -> str:
        return code_digest(self.callables.given, self.callables.args)


def problem(
    fun: Any,
    x0: ArrayLike,
    *,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    args: Sequence[Any] = (),
    variables: Sequence[Any] | None = None,
    name: str = "own-problem",
    **constants: float,
) -> Problem:
    """`fun` is a callable, or a SymPy expression in `variables`. The constants are L, L_H, mu, D, f_low and f_star.

    As in SciPy, `jac=True` means that `fun` returns the gradient too. Without `jac` it comes from central differences.
    """
    try:
        start = np.atleast_1d(np.asarray(x0, dtype=np.float64))
    except (TypeError, ValueError):
        start = np.empty(0)
    if start.ndim != 1 or not 1 <= start.size <= MAX_DIMENSION:
        raise InputError(f"x0 must be a vector of 1 to {MAX_DIMENSION:,} numbers, not {x0!r:.60}")
    symbolic = hasattr(fun, "free_symbols")
    unused = (
        {"jac": jac, "hess": hess, "hessp": hessp, "args": tuple(args) or None}
        if symbolic
        else {"variables": variables}
    )
    for argument in (argument for argument, value in unused.items() if value is not None):
        raise InputError(
            f"{argument} goes with {'a callable' if symbolic else 'a SymPy expression'}, which fun is not"
        )
    if symbolic:
        fun, jac, hess = _from_sympy(fun, variables, start.size)
    elif jac is True:
        fun, jac = _part(fun, 0), _part(fun, 1)
    for role, function in {"fun": fun, "jac": jac, "hess": hess, "hessp": hessp}.items():
        if not callable(function) and (function is not None or role == "fun"):
            raise InputError(f"{role} must be a callable, not {function!r:.60}")
    callables = Callables(check_name(name, Problem), fun, jac, hess, hessp, tuple(args))
    return OwnProblem(callables=callables, n=start.size, x0=start, **constants)  # type: ignore[arg-type]


def _part(both: Any, place: int) -> Any:
    def part(x: Array, *args: Any) -> Any:
        return both(x, *args)[place]

    part.__name__ = getattr(both, "__name__", "fun")
    return part


def _from_sympy(expression: Any, variables: Sequence[Any] | None, n: int) -> list[Any]:
    import sympy as sp

    variables = list(
        variables or sorted(expression.free_symbols, key=lambda symbol: (len(symbol.name), symbol.name))
    )
    if len(variables) != n or not expression.free_symbols <= set(variables):
        raise InputError(
            f"x0 has {n} entries, which must be the variables of {expression!s:.60}; list them in `variables`"
        )
    real = sp.symbols(f"x:{n}", real=True)
    f = expression.xreplace(dict(zip(variables, real, strict=True)))
    gradient = [f.diff(x) for x in real]
    entries = [
        [f],
        gradient,
        [slope.diff(x).replace(sp.DiracDelta, lambda *_: 0) for slope in gradient for x in real],
    ]
    return [_as_function(real, part, (n,) * rank) for rank, part in enumerate(entries)]


def _as_function(variables: Any, entries: list[Any], shape: tuple[int, ...]) -> Any:
    import sympy as sp

    floats = tuple(sp.Mul(1.0, entry, evaluate=False) for entry in entries)
    inner = sp.lambdify([variables], floats, [_OF_NUMBERS, "scipy", "numpy"], _printer(), cse=True)

    def array(x: Array) -> Any:
        return np.array(inner(x)).reshape(shape)

    def number(x: Array) -> Any:
        return inner(x)[0]

    formula = array if shape else number
    vars(formula)["is_generated"] = True
    return formula


def _printer() -> Any:
    """For numbers, Python's own conditionals do what NumPy's `select` does for arrays, and they compile."""
    from sympy import Piecewise
    from sympy.printing.numpy import SciPyPrinter

    def joined(form: str, separator: str) -> Any:
        return lambda printer, node: form.format(separator.join(map(printer._print, node.args)))

    def pieces(printer: Any, node: Piecewise) -> str:
        cases = (
            f"1.0*({printer._print(value)}) if {printer._print(condition)} else "
            for value, condition in node.args
        )
        return f"({''.join(cases)}nan)"

    def step(printer: Any, node: Any) -> str:
        return pieces(printer, Piecewise((0, node.args[0] < 0), (1, node.args[0] > 0), (0.5, True)))

    forms = {"And": joined("({})", " and "), "Or": joined("({})", " or "), "Not": joined("(not {})", "")}
    forms |= {
        "Max": joined("greatest({})", ", "),
        "Min": joined("least({})", ", "),
        "Piecewise": pieces,
        "Heaviside": step,
    }
    printer = type("Printer", (SciPyPrinter,), {f"_print_{name}": form for name, form in forms.items()})
    return printer({"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True})
