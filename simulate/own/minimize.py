"""A method as the `method` of `scipy.optimize.minimize`."""

import inspect
from typing import Any

from scipy.optimize import OptimizeResult

from simulate.engine.chunks import STATUSES, Engine, Tracer
from simulate.engine.execution import threads
from simulate.engine.vectors import Array
from simulate.errors import InputError, unknown
from simulate.experiment import Experiment
from simulate.methods.base import Method
from simulate.oracles.exact import Exact
from simulate.own.problems import problem as make_problem

_OPTIONS = ("gtol", "tol", "maxiter", "oracle", "seed", "stop", "disp")
_MESSAGES = {
    "hit": "The stopping rule holds.",
    "censored": "The limit on iterations or evaluations is reached.",
}
_STOPPED = 99  # as in SciPy


def minimize(
    method: Method,
    fun: Any,
    x0: Any,
    args: Any,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Any = None,
    **options: Any,
) -> OptimizeResult:
    if bounds is not None or constraints:
        raise InputError(f"{method.name} takes no bounds and no constraints")
    for name in options.keys() - _OPTIONS:
        raise InputError(unknown("option", name, _OPTIONS))
    problem = make_problem(fun, x0, jac=jac, hess=hess, hessp=hessp, args=args, name="the objective")
    experiment = Experiment(
        method=method,
        problem=problem,
        oracle=options.get("oracle") or Exact(),
        epsilon=options.get("gtol", options.get("tol", 1e-5)),
        stop=options.get("stop", next(stop for stop in method.stops if stop != "horizon")),
        max_iterations=options.get("maxiter") or 100_000,
        seed=options.get("seed", 0),
    )
    raised: list[BaseException] = []

    def report(rows: Array) -> None:
        try:
            if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
                f = rows[0, 1 + list(method.columns).index("f_next")]
                callback(intermediate_result=OptimizeResult(x=engine.iterate, fun=f))
            else:
                callback(engine.iterate)
        except Exception as error:
            raised.append(error)
            raise

    engine = Engine(experiment) if callback is None else Tracer(experiment, report, block=1)
    with threads(engine, 1) as pool:
        chunk, x = pool.submit(lambda: (engine.run(range(1)), engine.iterate)).result()
    if raised and not isinstance(raised[0], StopIteration):
        raise raised[0]
    row = {name: column.tolist()[0] for name, column in chunk.columns.items()}
    return OptimizeResult(
        x=x,
        fun=row["f"],
        grad_norm=row["grad_norm"],
        success=row["status"] == 0 and not raised,
        status=_STOPPED if raised else row["status"],
        message="The callback raised StopIteration."
        if raised
        else _MESSAGES.get(STATUSES[row["status"]], row["cause"]),
        nit=row["hitting_time"],
        nfev=row["f_evaluations"],
        njev=row["g_evaluations"],
    )
