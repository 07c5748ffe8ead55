"""The tests run against the installed wheel, each in a folder of its own."""

import shutil
import signal
import subprocess
import sysconfig
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(REPOSITORY / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(autouse=True)
def ctrl_c():
    """A shell starts a background job with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def repository():
    return REPOSITORY


@pytest.fixture
def script():
    """The command that the wheel installed."""
    return str(Path(sysconfig.get_path("scripts")) / "bittide-sim")


@pytest.fixture
def command(script):
    def run(*words, status=0, **options):
        done = subprocess.run([script, *words], capture_output=True, text=True, **options)
        assert done.returncode == status, done.stderr
        return done

    return run
