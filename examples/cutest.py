"""ARC and ALAS beside SciPy's trust-exact on unconstrained CUTEst problems: `python examples/cutest.py > table.md`.

It needs the extra `cutest`. Names of problems as arguments replace the list below.
"""

import sys
import warnings
from collections import Counter

import numpy as np
import scipy.optimize

import simulate

EPSILON, CAP = 1e-5, 2000
NAMES = """
ALLINITU BARD BEALE BIGGS6 BOX3 BRKMCC BROWNBS BROWNDEN CLIFF CUBE DENSCHNA DENSCHNB DENSCHNC DENSCHND DENSCHNE
DENSCHNF DJTL ENGVAL2 EXPFIT GAUSSIAN HAIRY HATFLDD HELIX HIMMELBB HIMMELBG HIMMELBH HUMPS JENSMP KOWOSB MARATOSB
MEXHAT MEYER3 POWELLBSLS POWELLSG ROSENBR S308 SINEVAL SISSER SNAIL ZANGWIL2
"""
INTRODUCTION = f"""# ARC and ALAS on CUTEst

Written by `make cutest`. Each method has exact derivatives and its default parameters, and runs until
‖∇f‖ ≤ {EPSILON:g} or for {CAP:,} iterations. A cell has the iterations and the last f. The problems are from S2MPJ, the
Python form of CUTEst by Gratton and Toint. Wherever there is curvature below −√ε, ALAS steps along it by at most the
size of the eigenvalue, however large the gradient is. That is slow on badly scaled problems."""


def alas_steps(trace):
    curved, newton = trace.lambda_k < -(EPSILON**0.5), trace.lambda_k > trace.g_norm**0.5
    shares = {"along negative curvature": curved, "Newton's": newton, "regularised": ~curved & ~newton}
    kind = max(shares, key=lambda kind: shares[kind].mean())
    return f"; {shares[kind].mean():.0%} of the steps are {kind}, and their median length is {trace.s_norm.median():.1e}"


def ours(method, problem):
    runs = simulate.run(method, problem, epsilon=EPSILON, stop="gradient", seeds=1, max_iterations=CAP)
    (run,) = runs.table.itertuples()
    steps = alas_steps(runs.trace(0)) if method.name == "alas" and run.status == "censored" else ""
    return (
        run.status,
        run.hitting_time,
        run.f,
        run.cause or f"the cap, with ‖∇f‖ = {run.grad_norm:.1e}{steps}",
    )


def scipys(problem):
    given = {"jac": problem.gradient, "hess": problem.hessian, "options": {"gtol": EPSILON, "maxiter": CAP}}
    try:
        with warnings.catch_warnings(action="ignore"):
            found = scipy.optimize.minimize(problem.value, problem.start, method="trust-exact", **given)
    except ValueError as error:
        return "failed", 0, np.nan, str(error)
    status = "hit" if found.success else "censored" if found.nit >= CAP else "failed"
    return (
        status,
        found.nit,
        found.fun,
        f"{found.message.rstrip('.')}, with ‖∇f‖ = {np.linalg.norm(found.jac):.1e}",
    )


rows, causes, hits = [], [], Counter()
for name in sys.argv[1:] or NAMES.split():
    print(name, file=sys.stderr)
    problem, cells = simulate.Cutest(problem=name), []
    outcomes = {
        "ARC": ours(simulate.Arc(), problem),
        "ALAS": ours(simulate.Alas(), problem),
        "trust-exact": scipys(problem),
    }
    for method, (status, iterations, f, cause) in outcomes.items():
        hits[method] += status == "hit"
        cells.append(f"**{status}**, " * (status != "hit") + f"{iterations:,}; {f:.6g}")
        causes += [f"| {name} | {method} | {status} | {cause} |"] * (status != "hit")
    rows.append(f"| {name} | {problem.dimension} | {' | '.join(cells)} |")

print(
    INTRODUCTION,
    f"\nSolved of {len(rows)}: {', '.join(f'{method} {count}' for method, count in hits.items())}.\n",
    sep="\n",
)
print("| problem | n | ARC | ALAS | trust-exact |", "|---|---|---|---|---|", *rows, sep="\n")
print("\n| problem | method | status | cause |", "|---|---|---|---|", *causes, sep="\n")
