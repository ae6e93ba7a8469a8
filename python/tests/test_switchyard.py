import gc
import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest

import switchyard

# The clocks go back on the last day of October, so these seven hours include 02:00 twice.
HOURS = pd.date_range("2027-10-31", periods=7, freq="60min", tz="Europe/Berlin")
FORWARD = pd.Series([30.0, 28.0, 10.0, 50.0, 31.0, 29.0, 30.0], index=HOURS)
BATTERY = {
    "parameters": {"lot": 1},
    "time": {"start": "2027-10-31", "end": "2027-10-31T05:00", "step": "1h", "zone": "Europe/Berlin"},
    "curves": {"forward": {"points": [[0, 1]]}},
    "state": {"shock": {"initial": 0, "process": "ou", "reversion": 900, "mean": 0, "volatility": 1}},
    "regimes": {"charge": {"from": 0, "to": 1, "initial": 0}},
    "define": {"price": "forward(t) + shock"},
    "maximize": {"switch": "-lot * change.charge * price"},
    "solver": {"paths": 1000},
    "evaluate": {"paths": 1000},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "battery"
    return switchyard.solve(BATTERY, set={"parameters.lot": np.int64(2)}, curves={"forward": FORWARD}, out=out)


def test_a_series_replaces_a_curve_and_keeps_both_of_a_repeated_hour(run):
    assert run.result["policy"]["value"] == pytest.approx(2 * (50 - 10), abs=0.01)
    assert switchyard.load_run(run.folder).result == run.result


def test_decisions_come_under_the_index_of_their_states(run):
    decisions = run.decide(pd.DataFrame({"shock": 0.0, "charge": [0, 1]}, index=HOURS[2:4]))
    assert decisions.index.equals(HOURS[2:4])
    assert decisions["charge"].tolist() == [1, 0]
    by_step = switchyard.decide(run, pd.DataFrame({"step": [2, 3], "shock": 0.0, "charge": [0, 1]}))
    assert by_step["value"].tolist() == decisions["value"].tolist()


def test_a_backtest_comes_back_in_the_zone_of_its_history(run):
    history = FORWARD.tz_convert("Asia/Tokyo").rename("price")
    result = switchyard.backtest(run, history)
    assert (result.total, result.foresight) == (pytest.approx(80), pytest.approx(80))
    assert result.decisions.index.equals(history.index[:6])
    assert result.decisions["cash"].tolist() == pytest.approx([0, 0, -20, 100, 0, 0])


def test_a_doubt_is_a_python_warning(run):
    with pytest.warns(switchyard.SwitchyardWarning, match="outside the region"):
        switchyard.backtest(run.folder, pd.DataFrame({"Settle": FORWARD + np.arange(7)}), observe={"price": "Settle"})


def test_calibration_gives_the_volatility_of_the_changes():
    walk = np.random.default_rng(1).normal(size=300).cumsum()
    model = {
        "parameters": {"sigma": 1},
        "time": {"horizon": 1, "steps": 2},
        "state": {"x": {"initial": 0, "drift": 0, "volatility": "sigma"}},
        "maximize": {"terminal": "x"},
    }
    history = pd.Series(walk, index=pd.date_range("2027-01-01", periods=300))
    fitted = switchyard.calibrate(model, history, observe="x", fit="sigma").parameters
    sigma = np.sqrt(365 * np.mean(np.diff(walk) ** 2))
    assert fitted.loc["sigma"].tolist() == pytest.approx([sigma, sigma / np.sqrt(2 * 299)], rel=1e-4)


def test_every_column_of_a_frame_is_observed():
    steps = np.random.default_rng(2).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], size=200)
    walk = {"initial": 0, "drift": 0, "volatility": "sigma"}
    model = {
        "parameters": {"sigma": 1, "rho": 0},
        "time": {"horizon": 1, "steps": 2},
        "state": {"x": walk, "y": walk},
        "correlation": [{"between": ["x", "y"], "value": "rho"}],
        "maximize": {"terminal": "x + y"},
    }
    hours = pd.date_range("2027-10-28", periods=200, freq="60min", tz="Europe/Berlin")
    history = pd.DataFrame(steps.cumsum(axis=0), index=hours, columns=["x", "y"])
    fitted = switchyard.calibrate(model, history, fit=["sigma", "rho"], read={"zone": "Europe/Berlin"}).parameters
    variance, covariance = np.mean(steps[1:] ** 2), np.mean(steps[1:].prod(axis=1))
    assert fitted["value"].tolist() == pytest.approx([np.sqrt(8760 * variance), covariance / variance], rel=1e-4)


def test_a_sweep_keeps_the_points_that_work():
    with pytest.warns(switchyard.SwitchyardWarning, match="1 of 3 points failed"):
        table = switchyard.sweep(BATTERY, {"parameters.lot": [1, "nonsense", 3]}, curves={"forward": FORWARD})
    assert table["policy"][2] == pytest.approx(3 * table["policy"][0])
    assert "unknown name" in table["error"][1]


def test_an_error_has_the_message_of_the_command(tmp_path):
    file = tmp_path / "model.json"
    file.write_text(json.dumps({**BATTERY, "define": {"price": "foward(t)"}}, indent=2))
    printed = subprocess.run(["node", os.environ["SWITCHYARD_BIN"], "solve", file], capture_output=True, text=True)
    with pytest.raises(switchyard.SwitchyardError) as raised:
        switchyard.solve(file)
    assert (str(raised.value), raised.value.code) == (printed.stderr.rstrip(), "invalid-input")
    with pytest.raises(switchyard.SwitchyardError, match="unknown option '--treads"):
        switchyard.solve(file, treads=1)


def test_an_interrupt_stops_the_job_in_good_order(tmp_path):
    def interrupt(share, text):
        if share > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        switchyard.solve(BATTERY, set={"evaluate.paths": 1e9}, out=tmp_path / "run", progress=interrupt)
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
    assert sorted(file.name for file in (tmp_path / "run").iterdir()) == ["job.json", "journal.bin"]


def test_a_run_without_a_folder_of_its_own_leaves_nothing():
    folder = switchyard.solve(BATTERY, progress=False).folder
    gc.collect()
    assert not folder.exists()


def test_a_missing_command_is_named(monkeypatch):
    monkeypatch.setenv("SWITCHYARD_BIN", "no-such-switchyard")
    with pytest.raises(switchyard.SwitchyardError, match="Cannot find the command no-such-switchyard"):
        switchyard.load_run(".")
