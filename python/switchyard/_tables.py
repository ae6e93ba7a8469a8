"""Carries models and pandas objects to the command as files, and its answers back."""

import datetime
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

FilePath: TypeAlias = "str | os.PathLike[str]"
Model: TypeAlias = "FilePath | Mapping[str, Any]"
Curves: TypeAlias = "Mapping[str, pd.Series[Any]]"

# These keys of a curve describe the points or the file that a Series replaces.
_REPLACED_KEYS = ("points", "sheet", "where", "dates", "dateFormat", "decimal", "zone", "stamps")


def _plain(value: object) -> object:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A model holds numbers, text, lists and dicts, and this is a {type(value).__name__}.")


def to_json(value: object) -> str:
    return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False)


def write_table(frame: pd.DataFrame, path: Path, index_label: str | None) -> Path:
    """Dates keep their offsets, and numbers all their digits. The index is written only if it has a label."""
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    frame.to_csv(path, index=index_label is not None, index_label=index_label)
    return path


def model_file(model: Model, folder: Path) -> FilePath:
    """The curve files of a dict are relative to the current folder."""
    if not isinstance(model, Mapping):
        return model
    plain = json.loads(to_json(dict(model)))
    curves = plain.get("curves")
    for curve in curves.values() if isinstance(curves, dict) else []:
        if isinstance(curve, dict) and isinstance(curve.get("file"), str):
            curve["file"] = os.path.abspath(curve["file"])
    path = folder / "model.json"
    path.write_text(json.dumps(plain, indent=2, ensure_ascii=False), encoding="utf-8")
    return path


def assignments(values: Mapping[str, object] | None, curves: "Curves | None", folder: Path) -> list[str]:
    """The arguments of --set. What the user sets comes last, so it can add keys to a curve."""
    changes: list[tuple[str, object]] = []
    for number, (name, series) in enumerate((curves or {}).items()):
        file = write_table(series.to_frame("value"), folder / f"curve-{number}.csv", "x")
        changes += [(f"curves.{name}.{key}", None) for key in _REPLACED_KEYS]
        changes += [(f"curves.{name}.file", file), (f"curves.{name}.column", "value")]
    return [f"{path}={to_json(value)}" for path, value in [*changes, *(values or {}).items()]]


def _cells(name: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, list):
        for i, item in enumerate(value):
            yield from _cells(f"{name}[{i}]", item)
    else:
        yield name, value


def decision_frame(
    decisions: Sequence[Mapping[str, Any]], index: "pd.Index[Any]", plain: Sequence[str]
) -> pd.DataFrame:
    """A column for each observed name, axis, order and control, and then for each of the `plain` keys."""

    def row(decision: Mapping[str, Any]) -> dict[str, object]:
        named = [
            (prefix + name, value)
            for key, prefix in (("observed", ""), ("regime", ""), ("pipeline", "pipeline."), ("control", ""))
            for name, value in decision.get(key, {}).items()
        ]
        cells = dict(cell for name, value in named for cell in _cells(name, value))
        # An axis may well be called "cash" or "value". It then keeps its column, and the key gains an underscore.
        return cells | {key + "_" * (key in cells): decision.get(key, False) for key in plain}

    return pd.DataFrame([row(decision) for decision in decisions], index=index)
