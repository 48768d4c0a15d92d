"""Manifests, reports and the command."""

import json
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas
import polars
import pytest

import nltc

ROOT = Path(__file__).parents[2]
MANIFEST = {
    "name": "<b>mine",
    "codes": {"=c": {"standard": "lte", "info_bits": np.int64(40)}},
    "simulations": [{"code": "=c", "channel": {"kind": "ook", "snr_db": np.arange(2.0, 4.0)}}],
    "stop": {"max_frames": 1e2},
}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_python_and_the_command_share_their_bytes_and_their_cache(command):
    manifest = ROOT / "tests/fixtures/everything.yaml"
    report = nltc.run(manifest, out="ours", cache="cache")
    assert b"would run" not in command("run", manifest, "--cache", "cache", "--dry-run").stdout
    assert command("run", manifest, "--out", "theirs").returncode == 0
    assert contents("ours") == contents("theirs")
    assert report.results == json.loads(Path("theirs/results.json").read_text())


def test_a_dict_gives_frames_and_a_page():
    report = nltc.run(MANIFEST)
    assert report.to_pandas().equals(pandas.read_parquet(report.path / "results.parquet"))
    assert report.to_polars().equals(polars.read_parquet(report.path / "results.parquet"))
    assert list(report.to_pandas().snr_db) == [2, 3] and report.path.parent == Path("reports")
    page = report._repr_html_()
    assert "&lt;svg" in page and "<b>" not in page


def test_an_error_is_the_commands_own(command):
    Path("m.yaml").write_text("codes: {c: {standard: lte, info_bist: 40}}")
    with pytest.raises(nltc.Error) as raised:
        nltc.run("m.yaml")
    outcome = command("run", "m.yaml")
    assert outcome.returncode == 2 and outcome.stderr.decode() == f"error: {raised.value}\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_importing_and_running_catch_no_signal():
    script = (
        "import numpy\n"
        "caught = lambda: [line for line in open('/proc/self/status') if line.startswith('SigCgt')][0][-9:]\n"
        "before = caught()\n"
        "import nltc\n"
        "nltc.run({'codes': {'c': {'standard': 'lte', 'info_bits': 40}}})\n"
        "assert caught() == before"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_keeps_finished_work_and_the_module_goes_on(command):
    Path("m.yaml").write_text(
        "codes: {c: {standard: lte, info_bits: 40}}\n"
        "stop: {quick: {max_frames: 9}, standard: {max_frames: 1e11}}\n"
        "simulations: [{code: c, channel: {kind: bsc, p: 0.1}}]"
    )
    script = (
        "import nltc, signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n    nltc.run('m.yaml')\n"
        "except KeyboardInterrupt:\n    nltc.run('m.yaml', effort='quick', seed=2)\n    print('went on')"
    )
    child = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE)
    try:
        while child.poll() is None and not any(Path().glob(".nltc/cache/simulation/*.parquet")):
            time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60)[0] == b"went on\n"
    finally:
        child.kill()
    assert b"frames cached" in command("run", "m.yaml", "--dry-run").stdout


def test_the_fading_example_ranks_its_codes(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["fading.py", "out"])
    runpy.run_path(str(ROOT / "examples/fading.py"), run_name="__main__")
    last = pandas.read_csv("out/results.csv").groupby("simulation")["snr_db"].max()
    assert last["Designed"] < last["LTE"] < last["16-PPM"]
    assert "16-PPM" in Path("out/figures/fer-log-normal-fading.svg").read_text()


def test_a_frontier_runs_from_a_dict_and_its_code_loads(tmp_path):
    user = {"standard": "dvb-rcs2", "info_bits": 200, "interleaver": {"kind": "extended-spread"}}
    frontier = {"name": "best", "channel": nltc.Channel("bsc", p=0.08), "target_fer": 0.05, "users": [user]}
    report = nltc.run({"frontiers": [frontier]}, out=tmp_path / "out", cache=tmp_path / "cache")
    (found,) = report.results["points"][0]["users"]
    assert found["fer"] < 0.05
    assert 0.6 < found["rate"] / nltc.Channel("bsc", p=0.08).capacity < 1
    assert nltc.Code.load(tmp_path / "out/codes/best.yaml").rate == found["rate"]
