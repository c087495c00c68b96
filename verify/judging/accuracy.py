"""The p of a real oracle, which has to be measured."""

from simulate.experiment import Experiment
from simulate.runs import run_experiment
from simulate.schedule import Schedule
from verify.judging.statistics import DEFAULT_LEVEL, proportion_limits

_PILOT = Schedule(seeds=100)
_PILOT_CAP = 10_000
_measured: dict[str, float] = {}


def measured_p(experiment: Experiment) -> float:
    """A lower limit on the share of accurate models, from runs with another master seed."""
    key = experiment.fingerprint()
    if key not in _measured:
        pilot = experiment.replace(
            seed=experiment.seed + 1, max_iterations=min(experiment.max_iterations, _PILOT_CAP)
        )
        runs = run_experiment(pilot, _PILOT)
        true, models = (int(runs[column].sum()) for column in ("true_iterations", "models"))
        if pilot.deterministic:
            _measured[key] = float(true == models)
        else:
            _measured[key] = proportion_limits(true, models, DEFAULT_LEVEL)[0] if models else 1.0
    return _measured[key]
