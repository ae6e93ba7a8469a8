"""Decisions under uncertainty, from pandas. All the work is done by the `switchyard` command."""

from ._command import Progress, SwitchyardError, SwitchyardWarning
from ._history import Backtest, Calibration, backtest, calibrate
from ._results import Estimate, Result, Risk
from ._solve import Run, load_run, solve, sweep

decide = Run.decide

__all__ = [
    "Backtest",
    "Calibration",
    "Estimate",
    "Progress",
    "Result",
    "Risk",
    "Run",
    "SwitchyardError",
    "SwitchyardWarning",
    "backtest",
    "calibrate",
    "decide",
    "load_run",
    "solve",
    "sweep",
]
