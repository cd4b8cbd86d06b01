import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest


@pytest.fixture
def configs(tmp_path, monkeypatch):
    """The working folder, with a copy of the shipped configs."""
    shutil.copytree(Path(__file__).parents[2] / "configs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command():
    """Runs the `ss-iter` that the wheel installed, and returns what it prints."""

    def run(*arguments, status=0):
        program = Path(sysconfig.get_path("scripts")) / "ss-iter"
        done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=120)
        assert done.returncode == status, done.stderr
        return done.stdout

    return run
