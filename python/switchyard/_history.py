"""Fitting a model to a history, and replaying a policy on one."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ._command import SwitchyardError, call
from ._solve import Run
from ._tables import Curves, FilePath, Model, assignments, decision_frame, model_file, write_table

History: TypeAlias = "FilePath | pd.Series[Any] | pd.DataFrame"
Observe: TypeAlias = str | Sequence[str] | Mapping[str, str] | None
Read: TypeAlias = Mapping[str, str | Mapping[str, object]] | None


@dataclass(frozen=True)
class Calibration:
    """`parameters` has a `value` and a `stderr` for each name. `result` is what `calibrate --json` prints."""

    parameters: pd.DataFrame
    log_likelihood: float
    warnings: list[str]
    result: dict[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Backtest:
    """`decisions` has a row for each date. `result` is what `backtest --json` prints."""

    total: float
    foresight: float | None
    decisions: pd.DataFrame
    warnings: list[str]
    result: dict[str, Any] = field(repr=False)


def _observations(history: History, observe: Observe) -> list[str]:
    if isinstance(observe, Mapping):
        return [f"{name}={column}" for name, column in observe.items()]
    if observe is not None:
        return [observe] if isinstance(observe, str) else list(observe)
    if isinstance(history, pd.DataFrame):
        return [str(name) for name in history.select_dtypes("number").columns]
    if isinstance(history, pd.Series) and history.name is not None:
        return [str(history.name)]
    raise SwitchyardError('Say what the history holds, as in observe="price".', "invalid-input")


def _reading(read: Read) -> list[str]:
    words = []
    for key, value in (read or {}).items():
        if isinstance(value, Mapping):
            words += [f"{key}.{heading}={name}" for heading, name in value.items()]
        else:
            words.append(f"{key}={value}")
    return words


def _history_file(history: History, folder: Path) -> FilePath:
    if isinstance(history, pd.Series):
        history = history.to_frame(history.name if isinstance(history.name, str) else "value")
    if not isinstance(history, pd.DataFrame):
        return history
    # An index that merely counts the rows leaves the dates to a column.
    counts_rows = pd.api.types.is_integer_dtype(history.index.dtype)
    return write_table(history, folder / "history.csv", None if counts_rows else "date")


def calibrate(
    model: Model,
    history: History,
    *,
    fit: str | Sequence[str],
    observe: Observe = None,
    read: Read = None,
    set: Mapping[str, object] | None = None,
    curves: "Curves | None" = None,
    out: "FilePath | None" = None,
) -> Calibration:
    """Fits parameters by maximum likelihood. `out` is a file for the model with the fitted values.

    `observe` names what the history holds, or maps those names to columns. It defaults to the history's own names.
    `read` has a curve's keys for reading it, such as `zone` or `where`.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        options = {
            "observe": _observations(history, observe),
            "read": _reading(read),
            "fit": [fit] if isinstance(fit, str) else list(fit),
            "set": assignments(set, curves, folder),
            "out": out,
        }
        result = call("calibrate", [model_file(model, folder), _history_file(history, folder)], options)
    parameters = pd.DataFrame.from_dict(result["parameters"], orient="index").astype(float)
    return Calibration(parameters, result["logLikelihood"], result["warnings"], result)


def _dates(result: Mapping[str, Any], history: History) -> pd.DatetimeIndex:
    """In the history's zone if it has one, and else in the model's."""
    index = history.index if isinstance(history, pd.Series | pd.DataFrame) else None
    zone = index.tz if isinstance(index, pd.DatetimeIndex) else None
    stamps = [pd.Timestamp(decision["date"]) for decision in result["decisions"]]
    if "zone" in result:
        return pd.DatetimeIndex([stamp.tz_convert(zone or result["zone"]) for stamp in stamps], name="date")
    # A model without a zone reads every clock as it is written.
    clocks = pd.DatetimeIndex(stamps, name="date")
    return clocks.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward")


def backtest(
    run: "Run | FilePath",
    history: History,
    *,
    observe: Observe = None,
    read: Read = None,
    report: "FilePath | None" = None,
) -> Backtest:
    """Replays the policy of a Run, or of a run folder, beside perfect foresight. `report` is an HTML file to draw."""
    with tempfile.TemporaryDirectory() as scratch:
        arguments = [run.folder if isinstance(run, Run) else run, _history_file(history, Path(scratch))]
        options = {"observe": _observations(history, observe), "read": _reading(read), "report": report}
        result = call("backtest", arguments, options)
    plain = ["stop", "cash", "discountedCash", "extrapolated"]
    decisions = decision_frame(result["decisions"], _dates(result, history), plain)
    return Backtest(result["total"], result["foresight"], decisions, result["warnings"], result)
