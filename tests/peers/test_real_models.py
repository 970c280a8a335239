"""Real models answer the probes again, each in an environment of its own."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

import multiyear as my
from multiyear.auditing import stored

HERE = Path(__file__).parent
ENVIRONMENTS = ROOT / ".venv/peers"
UV = [sys.executable, "-m", "uv", "--quiet"]
MODELS = {  # The adapter, the Python that its pins are for, and whether .ci/run runs it.
    "pypsa-1.4.0": ("run_pypsa.py", "3.11", True),
    "oemof.solph-0.5.1": ("run_oemof.py", "3.11", True),
    "oemof.solph-0.5.7": ("run_oemof.py", "3.11", True),
    "temoa-4.1.0": ("run_temoa.py", "3.12", False),
    "switch-model-2.0.9.post0": ("run_switch.py", "3.11", False),
    "tz-osemosys-0.3.7": ("run_tz_osemosys.py", "3.11", False),
    "tz-osemosys-0.4.1": ("run_tz_osemosys.py", "3.11", False),
    "fine-2.7.1": ("run_fine.py", "3.11", False),
    "pommes-0.8.0": ("run_pommes.py", "3.11", False),
}


def interpreter(version):
    """A Python for uv, which fetches one unless it is here or micromamba has it."""
    is_here = subprocess.run([*UV, "python", "find", version], capture_output=True).returncode == 0
    if is_here or not shutil.which("micromamba"):
        return version
    if not (prefix := ENVIRONMENTS / f"python-{version}").exists():
        options = [
            "--quiet",
            "--yes",
            "--override-channels",
            "--channel",
            "conda-forge",
            "--prefix",
        ]
        subprocess.run(["micromamba", "create", *options, prefix, f"python={version}"], check=True)
    return prefix / "bin/python"


def environment(model, version):
    python = ENVIRONMENTS / model / "bin/python"
    if not python.exists():
        subprocess.run(
            [*UV, "venv", "--python", interpreter(version), python.parents[1]], check=True
        )
    subprocess.run([*UV, "pip", "sync", "--python", python, HERE / f"pins/{model}.txt"], check=True)
    return python


@pytest.mark.peers
@pytest.mark.parametrize(
    "model",
    [
        pytest.param(model, marks=pytest.mark.ci if in_ci else pytest.mark.long)
        for model, (*_, in_ci) in MODELS.items()
    ],
)
def test_a_model_gives_its_stored_answers(model, cli, tmp_path):
    adapter, version, _ = MODELS[model]
    assert cli("probes", "--out", tmp_path / "probes.csv").status == 0
    command = [
        environment(model, version),
        HERE / "adapters" / adapter,
        "probes.csv",
        "answers.csv",
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-3000:]
    my.audit(tmp_path / "answers.csv").expect(stored.FOLDER / f"{model}.csv")


def test_every_stored_table_is_rerun_or_said_not_to_be():
    tables = {path.stem for path in stored.FOLDER.glob("*.csv")}
    assert tables == set(stored.MODELS.values())
    assert set(MODELS) == {path.stem for path in HERE.glob("pins/*")}
    origins = (stored.FOLDER / "README.md").read_text("utf-8")
    assert all(f"`{name}.csv`" in origins for name in tables - set(MODELS))
    assert len({name.split()[0] for name in stored.MODELS}) == 13
