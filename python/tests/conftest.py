"""Every test runs in an empty folder, against the installed package."""

import subprocess
import sys

import pytest

import nltc


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    def run(*arguments, stdin=b""):
        return subprocess.run([sys.executable, "-m", "nltc", *map(str, arguments)], input=stdin, capture_output=True)

    return run


@pytest.fixture(scope="session")
def code():
    return nltc.Code.from_dict({"standard": "dvb-rcs2", "info_bits": 112}, cache=None)
