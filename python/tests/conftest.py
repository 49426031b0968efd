"""The tests are of the installed wheel. CBTCSIM_COMMAND names a command that cargo has built, to compare it with."""

import os
import signal
import subprocess
import sysconfig
from pathlib import Path

import pytest

WHEEL_COMMAND = Path(sysconfig.get_path("scripts")) / "cbtcsim"

# A job that a shell starts in the background ignores Ctrl-C, and so would never end an endless study.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def project():
    return Path(__file__).parents[2]


@pytest.fixture
def wheel_command():
    return WHEEL_COMMAND


@pytest.fixture
def command():
    def run(*arguments):
        program = os.environ.get("CBTCSIM_COMMAND", WHEEL_COMMAND)
        return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)

    return run


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
