"""The shape of what `solve --json` prints. docs/reference/results.md explains each key."""

from typing import Any, TypedDict


class Estimate(TypedDict):
    value: float
    stderr: float
    paths: int


class Interval(TypedDict):
    low: float
    high: float


class Risk(TypedDict):
    quantiles: dict[str, float]
    shortfall: dict[str, float]
    paths: int


class _Always(TypedDict):
    value: float
    digest: str
    settings: dict[str, dict[str, Any]]
    seconds: dict[str, float]
    warnings: list[str]


class Result(_Always, total=False):
    policy: Estimate
    bound: Estimate
    interval: Interval
    intrinsic: Estimate
    extrinsic: Estimate
    doNothing: Estimate
    risk: Risk
    sensitivities: list[dict[str, Any]]
    diagnostics: dict[str, float]
    convergence: dict[str, Any]
