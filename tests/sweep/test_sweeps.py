"""Sweeps on this machine and on a Dask cluster on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import filelock
import pandas as pd
import pytest
from cases import edit
from conftest import ROOT
from pytest import approx

import multiyear as my
from multiyear.system import workers

GRID = "--vary social_rate=0,3% --vary method=salvage,corrected --vary wind.wacc=5%,8%"
STORED = GRID.replace("wind.", "milestones=[2030,2040],yearly --vary wind.").split()
# A method that fails in each way, by the social rate, and notes each point that it is asked for.
METHOD = """\
import os, time
import multiyear as my

def investment(horizon, asset):
    rate = horizon.social_rate
    with open({log!r}, "a") as log:
        print(rate, file=log)
    if rate == 0.011:
        os._exit(1)
    if rate == 0.012:
        raise ZeroDivisionError("oops")
    while rate == 0.013 and os.path.exists({log!r} + ".hold"):
        time.sleep(0.05)
    return horizon.discount(asset.build_year) * asset.overnight_cost

mine = my.Method("mine", investment)
"""


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep"


@pytest.fixture
def sweep(cli, folder, out):
    return lambda *arguments: cli("sweep", folder, "--out", out, *arguments)


@pytest.fixture
def method(tmp_path):
    (tmp_path / "mine.py").write_text(METHOD.format(log=str(tmp_path / "log")))
    return f"method={tmp_path / 'mine.py'}:mine"


def results(out):
    return pd.read_csv(out / "results.csv")


def assert_each_row_is_its_own_point(folder, table):
    case = my.load_case(folder)
    for _, row in table.iterrows():
        changes = row.filter(["social_rate", "wind.wacc"]).to_dict()
        plan = my.solve(case.vary(changes), "total" if ":" in row["method"] else row["method"])
        assert row["objective"] == approx(plan.objective, 1e-8)
        assert row["capacity.gas.2035"] == approx(plan.capacity.loc[2035, "gas"])


def test_a_row_for_each_point(sweep, folder, out):
    status, printed, progress = sweep(*GRID.split())
    table = results(out)
    assert status == 0 and "8 of 8 points solved" in printed and "8/8" in progress
    assert list(table)[:4] == ["social_rate", "method", "wind.wacc", "objective"]
    assert len(table.drop_duplicates(list(table)[:3])) == 8
    assert_each_row_is_its_own_point(folder, table)
    assert (out / "objective.png").read_bytes().startswith(b"\x89PNG")


def test_failed_points_are_recorded_and_the_rest_go_on(sweep, folder, out, method):
    status, _, err = sweep("--vary", "social_rate=0,0.011,0.012,0.02", "--vary", method)
    table = results(out)
    assert status == 0 and "2 points failed" in err
    assert "process died" in table["error"][1] and table["error"][2] == "ZeroDivisionError: oops"
    assert_each_row_is_its_own_point(folder, table.iloc[[0, 3]])


def test_a_sweep_with_no_solved_point_fails(sweep, out):
    assert sweep("--vary", "last_year=2040").status == 1
    assert "2045 is after last_year" in results(out)["error"][0]


@pytest.mark.ci
def test_a_killed_sweep_resumes(sweep, folder, out, method, tmp_path):
    grid = ["--vary", "social_rate=0,0.01,0.013,0.02", "--vary", method, "--jobs", "1"]
    log, hold, journal = tmp_path / "log", tmp_path / "log.hold", out / "points.jsonl"
    hold.touch()
    command = [sys.executable, "-m", "multiyear", "sweep", folder, "--out", out, *grid]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as first:
        while not (log.exists() and "0.013" in log.read_text() and lines(journal) == 2):
            assert first.poll() is None
            time.sleep(0.05)
        os.killpg(first.pid, signal.SIGKILL)
    with journal.open("a") as file:
        file.write('{"point":{"social_rate":0.013,"meth')
    hold.unlink()
    log.unlink()

    grid[1] = "social_rate=2%,1.3%,1%,0"
    assert "4 of 4 points solved, 2 of them in an earlier run" in sweep(*grid).out
    assert log.read_text().split() == ["0.02", "0.013"]
    assert_each_row_is_its_own_point(folder, results(out))


def lines(path):
    return path.read_text().count("\n") if path.exists() else 0


@pytest.mark.parametrize("stored", sorted((ROOT / "tests/stored").glob("format-*")))
def test_a_stored_sweep_opens_whole(cli, stored, out):
    shutil.copytree(stored / "sweep", out)
    printed = cli("sweep", stored / "case", "--out", out, *STORED).out
    assert "16 of 16 points solved, 16 of them in an earlier run" in printed
    then = results(stored / "sweep")
    pd.testing.assert_frame_equal(results(out)[then.columns], then, check_exact=True)


def test_a_folder_of_something_else_is_left_alone(sweep, folder, out):
    shutil.copytree(ROOT / "tests/stored/format-1/sweep", out)
    before = {path: path.read_bytes() for path in out.iterdir()}
    assert "holds a sweep over method, milestones" in sweep("--vary", "carbon_price=1").err
    with filelock.FileLock(out / ".lock"):
        assert "another sweep is running" in sweep(*STORED).err
    edit(folder / "existing.csv", "400", "500")
    assert "(existing changed)" in sweep(*STORED).err
    assert all(path.read_bytes() == content for path, content in before.items())

    (out / "sweep.json").write_text(json.dumps({"format": 99}))
    assert "from a later release" in sweep(*STORED).err
    (out / "sweep.json").unlink()
    assert "is not a sweep's, and is kept" in sweep(*STORED).err


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        (["wnd.wacc=5%"], "did you mean 'wind'"),
        (["social_rate=3,4%"], "0.03 or 3%"),
        (["social_rate=0.03,3%"], "repeats an earlier value"),
        (["social_rate"], "write NAME=V1,V2"),
        (["method=corected"], "did you mean 'corrected'"),
        (["milestones=2030,2040"], "put each set in brackets"),
        ([f"{g}.fixed_cost={'1,' * 99}1" for g in ("wind", "gas", "diesel")], "limit is 100,000"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_written(sweep, out, vary, message):
    status, _, err = sweep(*(word for text in vary for word in ("--vary", text)))
    assert status == 2 and message in err and not out.exists()


@pytest.fixture
def scheduler():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local:
        yield local


@pytest.mark.long
def test_a_cluster_needs_no_shared_disk(sweep, folder, out, method, scheduler, monkeypatch):
    """The case and the method are deleted once they are read, so no worker can open them."""
    kept, check = shutil.copytree(folder, folder.with_name("kept")), workers._check_workers

    def delete_the_files(client):
        shutil.rmtree(folder)
        folder.with_name("mine.py").unlink()
        assert len(client.nthreads()) == 2
        check(client)

    monkeypatch.setattr(workers, "_check_workers", delete_the_files)
    grid = ["--vary", "social_rate=0,0.012,0.02,0.04", "--vary", f"{method},hurdle"]
    status, printed, _ = sweep(*grid, "--scheduler", scheduler.scheduler_address)
    assert status == 0 and "7 of 8 points solved" in printed
    assert_each_row_is_its_own_point(kept, results(out).dropna(subset="objective"))


@pytest.mark.long
def test_a_deserted_sweep_says_so_and_resumes(sweep, folder, out, method, scheduler, tmp_path):
    (hold := tmp_path / "log.hold").touch()
    grid = ["--vary", "social_rate=0,0.013", "--vary", method]
    command = [sys.executable, "-m", "multiyear", "sweep", folder, "--out", out, *grid]
    command += ["--scheduler", scheduler.scheduler_address]
    # A run in the background ignores interrupts, and would hand that on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as run:
        while not any(file.stat().st_size for file in out.glob("*.jsonl")):
            assert run.poll() is None
            time.sleep(0.05)
        for nanny in scheduler.workers.values():
            scheduler.sync(nanny.close, timeout=0.5)
        assert any("all the workers have gone" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        try:
            run.communicate(timeout=60)
        finally:
            run.kill()
    hold.unlink()
    assert "2 of 2 points solved, 1 of them in an earlier run" in sweep(*grid).out


def test_a_scheduler_without_workers_and_then_none_at_all(sweep, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(workers, "_PATIENCE", 1)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as local:
        arguments = [*GRID.split(), "--scheduler", local.scheduler_address]
        assert "the scheduler has no workers" in sweep(*arguments).err
    status, _, err = sweep(*arguments)
    assert status == 2 and "no Dask scheduler answers" in err


def test_dask_is_optional(sweep, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = sweep(*GRID.split(), "--scheduler", "tcp://127.0.0.1:1")
    assert status == 2 and 'pip install ".[dask]"' in err
