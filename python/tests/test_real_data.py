"""Values as NumPy, pandas and hardware give them."""

import warnings

import numpy as np
import pandas as pd
import pytest

import nltc

SHORT = {"stop": {"max_frames": 5}}


def noisy(code, frames, sigma):
    rng = np.random.default_rng(1)
    data = rng.integers(0, 2, (frames, code.info_bits))
    sent = code.encode(data)
    return data, 2 * (1 - 2.0 * sent + sigma * rng.standard_normal(sent.shape)) / sigma**2


@pytest.mark.parametrize("factor", [1 / 8, 1 / 2, 16, 1000])
def test_llrs_at_any_scale_decode_and_say_so(code, factor):
    data, llr = noisy(code, 200, 0.85)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (code.decode(llr).llr_scale == 1).all()
        assert (code.decode(factor * llr, llr_scale=1 / factor).bits == data).all()
    with pytest.warns(nltc.InputWarning, match="rescaled"):
        got = code.decode(factor * llr)
    assert (got.bits == data).all() and got.converged.all()
    assert np.median(got.llr_scale) * factor == pytest.approx(1, rel=0.1)


def test_the_command_reads_and_writes_numpys_own_files(code, command):
    data, llr = noisy(code, 40, 0.85)
    code.save("c.yaml")
    for array in (llr.astype(np.float16), np.asfortranarray(llr), np.round(9 * llr).astype(">i4")):
        np.save("in.npy", array)
        with open("in.npy", "rb") as file:
            done = command("decode", "c.yaml", "--format", "npy", "--output", "npy", stdin=file.read())
        with open("out.npy", "wb") as file:
            file.write(done.stdout)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert (np.load("out.npy") == code.decode(array).llr).all()
        assert ((np.load("out.npy") < 0) == data).all()


def test_an_octal_literal_gets_a_warning_and_the_taps_are_shown():
    def build(feedback, parity):
        keys = {"polynomials": {"feedback": feedback, "parity": [parity]}, "info_bits": 40, "termination": "zero"}
        return nltc.Code.from_dict(keys, cache=None)

    with pytest.warns(nltc.InputWarning, match="'0o15'"):
        build(0o15, 0o13)
    for feedback, parity in [(0o13, 0o15), (0o37, 0o21), (0o23, 0o35)]:
        with pytest.raises(nltc.Error, match=f"'{feedback:#o}'"):
            build(feedback, parity)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for feedback, parity in [(13, 15), (7, 5), (37, 21), (23, 35), (15, 17), ("0o11", "0o13")]:
            build(feedback, parity)
        assert "feedback 13 = 1 + D² + D³" in repr(build(13, 15))


def test_design_takes_every_key_and_raises_only_its_own_error():
    design = {"efficiency": 0.5, "channel": {"kind": "bsc", "p": 0.1}, "density": 0.4, "candidates": 2, "refine": False}
    own = {"trellis": "duo-binary-8", "systematic": True, "termination": "zero", "outer": {"corrects": 2}}
    code = nltc.Code.design(200, **design, **own, cache=None)
    assert code.to_dict() == nltc.Code.from_dict({"info_bits": 200, "design": design, **own}, cache=None).to_dict()
    for options in [{"densty": 0.3}, {"refine": object()}, {"outer": [1]}, {"irregular": np.ones(2)}, {"channel": 3}]:
        with pytest.raises(nltc.Error):
            nltc.Code.design(200, 1 / 4, density=0.3, cache=None, **options)
    with pytest.raises(nltc.Error, match="no option"):
        nltc.Code.from_dict({}, colour=1)


def test_manifests_take_codes_channels_and_pandas(code):
    table = pd.DataFrame({"p": np.float32([0.1, 0.12]), "fer": [0.5, 0.9]})
    simulations = [
        {"code": "mine", "channel": nltc.Channel("bsc", p=np.float32(0.05))},
        {"name": "again", "code": code, "channel": {"kind": "bsc", "p": table["p"]}},
    ]
    overlays = [{"name": "theirs", "x": pd.Index(table["p"]), "fer": table["fer"]}]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        report = nltc.run({**SHORT, "codes": {"mine": code}, "simulations": simulations, "overlays": overlays}, "out")
    assert list(report.to_pandas()["p"]) == [0.05, 0.1, 0.12]
    assert report.results["overlays"][0]["x"] == [0.1, 0.12]
    assert nltc.Code.load("out/codes/mine.yaml").to_dict() == code.to_dict()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_ranges_give_round_figures(code, dtype):
    values = np.arange(-0.3, 0.25, 0.1, dtype=dtype), np.arange(5, 6, 0.3, dtype=dtype)
    simulations = [
        {"name": str(n), "code": code, "channel": {"kind": "awgn", "ebn0_db": v}} for n, v in enumerate(values)
    ]
    found = list(nltc.run({**SHORT, "simulations": simulations}, "out").to_pandas()["ebn0_db"])
    assert found == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 5, 5.3, 5.6, 5.9]
    assert nltc.Channel("bsc", p=1 / 3).to_dict()["p"] == 1 / 3
