"""What Windows does differently, by mocks."""

import os
from pathlib import Path

import pytest

from multiyear.report import publishing
from multiyear.system.output import write_files


@pytest.mark.parametrize("held", ["summary.csv", "costs.csv", "dispatch.csv"])
def test_a_file_that_is_open_leaves_the_earlier_results(cli, folder, tmp_path, monkeypatch, held):
    out, replace = tmp_path / "out", os.replace
    cli("solve", folder, "--out", out)
    (out / "builds.csv").unlink()
    before = {path: path.read_bytes() for path in out.iterdir()}

    def as_on_windows(source, target):
        if out / held in (Path(source), Path(target)):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    status, _, err = cli("solve", folder, "--method", "total", "--out", out)
    assert status == 1 and held in err and "close the file" in err
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_results_are_not_written_in_a_private_folder(tmp_path, monkeypatch):
    """Windows gives a folder of mode 0o700 an access list that its files keep when they move."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: mkdir(path, modes.append(mode) or mode)
    )
    write_files(tmp_path, {"a.csv": "1"})
    assert set(modes) == {0o777}


def test_a_study_on_another_drive(folder, tmp_path, monkeypatch):
    def no_way(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    def stop(name, parameters, *_, **__):
        raise LookupError(parameters["case_file"])

    monkeypatch.setattr(os.path, "relpath", no_way)
    monkeypatch.setattr(publishing, "execute", stop)
    with pytest.raises(LookupError) as raised:
        publishing.publish_study(folder, tmp_path / "elsewhere")
    assert Path(raised.value.args[0]) == folder.resolve() / "case.yaml"
