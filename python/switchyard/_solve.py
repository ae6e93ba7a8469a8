"""Solving a model, once or over a grid, and asking its policy."""

import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ._command import Progress, call
from ._results import Result
from ._tables import Curves, FilePath, Model, assignments, decision_frame, model_file, to_json, write_table


class Run:
    """A solved model. `result` is what `solve --json` prints, and `folder` is its run folder."""

    def __init__(self, folder: Path, result: Result) -> None:
        self.folder = folder
        self.result = result

    def decide(self, states: pd.DataFrame) -> pd.DataFrame:
        """What the policy does in each row's state, under the same index.

        The columns are those of `switchyard query`. An index of dates stands in for a `date` or `step` column.
        """
        is_dated = isinstance(states.index, pd.DatetimeIndex | pd.PeriodIndex)
        label = "date" if is_dated else "step" if states.index.name == "step" else None
        if {"date", "step"} & set(states.columns):
            label = None
        with tempfile.TemporaryDirectory() as scratch:
            points = write_table(states, Path(scratch, "states.csv"), label)
            decisions = call("query", [self.folder, points], {}) if len(states) else []
        return decision_frame(decisions, states.index, ["value", "stop", "extrapolated", "deadEnd"])


def _solve_options(check: bool, sensitivities: Sequence[str], options: Mapping[str, object]) -> dict[str, object]:
    names = [sensitivities] if isinstance(sensitivities, str) else list(sensitivities)
    return {"no_check": not check, "sensitivity": names, **options}


def solve(
    model: Model,
    *,
    set: Mapping[str, object] | None = None,
    curves: "Curves | None" = None,
    tolerance: str | float | None = None,
    bound: bool = False,
    check: bool = True,
    sensitivities: Sequence[str] = (),
    out: "FilePath | None" = None,
    progress: Progress = True,
    **options: object,
) -> Run:
    """Solves a model file, or a dict with the same keys.

    `set` has values by key path, and `curves` a Series for each curve to replace. Any other keyword is a flag of
    `switchyard solve`, as in `workers=2`. Without `out`, the run folder lasts as long as the Run.
    """
    folder = Path(tempfile.mkdtemp(prefix="switchyard-") if out is None else out).absolute()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            flags = {"set": assignments(set, curves, Path(scratch)), "tolerance": tolerance, "bound": bound}
            flags_and_options = _solve_options(check, sensitivities, {**flags, "out": folder, **options})
            run = Run(folder, call("solve", [model_file(model, Path(scratch))], flags_and_options, progress))
    except BaseException:
        if out is None:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if out is None:
        weakref.finalize(run, shutil.rmtree, folder, ignore_errors=True)
    return run


def load_run(folder: FilePath) -> Run:
    """Opens a run folder, from `out` or from the command line."""
    return Run(Path(folder).absolute(), call("show", [folder], {}))


def _sweep_row(point: Mapping[str, Any]) -> dict[str, object]:
    result = point.get("result", {})
    row = dict(point["set"])
    for name in ("policy", "bound", "intrinsic"):
        if name in result:
            row |= {name: result[name]["value"], f"{name}_stderr": result[name]["stderr"]}
    error = point.get("error", {}).get("message")
    return row | {"backward": result.get("value"), "error": error, "result": point.get("result")}


def sweep(
    model: Model,
    vary: Mapping[str, Iterable[object]],
    *,
    set: Mapping[str, object] | None = None,
    curves: "Curves | None" = None,
    check: bool = True,
    sensitivities: Sequence[str] = (),
    progress: Progress = True,
    **options: object,
) -> pd.DataFrame:
    """Solves every combination of the values in `vary`, on the same random numbers. It takes the keywords of `solve`.

    Each gets a row with its settings, its main estimates and its whole `result`, or else its `error`.
    """
    with tempfile.TemporaryDirectory() as scratch:
        lists = [f"{path}={to_json(list(values))}" for path, values in vary.items()]
        flags = {"vary": lists, "set": assignments(set, curves, Path(scratch)), **options}
        arguments = [model_file(model, Path(scratch))]
        points = call("sweep", arguments, _solve_options(check, sensitivities, flags), progress, keeps_output=True)
    return pd.DataFrame([_sweep_row(point) for point in points])
