"""Runs nltc's codes and a codec of one's own through a channel written in NumPy, and reports on them together.

The channel is on-off keying through turbulent air: each bit's amplitude fades by a log-normal gain that the
receiver knows. Usage: python fading.py [FOLDER]
"""

import sys

import numpy as np
from numpy.typing import NDArray

import nltc

FADING = 0.3  # the standard deviation of the gain's logarithm
INFO_BITS = 1024


def fade(sent: NDArray[np.int64], snr_db: float, rng: np.random.Generator, signal: nltc.Signal) -> NDArray[np.float64]:
    """The LLRs, ln P(0) - ln P(1), at an average SNR in noise of variance 1."""
    gain = rng.lognormal(-(FADING**2), FADING, sent.shape)
    amplitude = gain * np.sqrt(10 ** (snr_db / 10) / signal.density)
    heard = amplitude * sent + rng.standard_normal(sent.shape)
    llr: NDArray[np.float64] = amplitude * (amplitude / 2 - heard)
    return llr


def encode_pulses(data: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Pulse-position modulation: each four bits choose one slot of sixteen, which is rate 1/4 too."""
    slots = np.packbits(data.reshape(len(data), -1, 4), axis=2)[..., 0] >> 4
    pulses: NDArray[np.uint8] = np.eye(16, dtype=np.uint8)[slots].reshape(len(data), -1)
    return pulses


def decode_pulses(llr: NDArray[np.float32]) -> NDArray[np.int64]:
    """The likeliest slot of each sixteen."""
    slots = llr.reshape(len(llr), -1, 16).argmin(axis=2)
    bits: NDArray[np.int64] = (slots[..., None] >> [3, 2, 1, 0] & 1).reshape(len(llr), -1)
    return bits


def main() -> None:
    fading = nltc.CustomChannel("log-normal fading", fade, "snr_db", best=20, worst=-5, version=f"1, {FADING}")
    codes = {
        "Designed": nltc.Code.design(INFO_BITS, rate=1 / 4, density=0.2, channel=nltc.Channel("ook", snr_db=0)),
        "LTE": {"standard": "lte", "info_bits": INFO_BITS, "rate": 1 / 4},
        "16-PPM": nltc.CustomCode("16-PPM", INFO_BITS, 4 * INFO_BITS, encode_pulses, decode_pulses, version="1"),
    }
    waterfalls = [{"code": name, "channel": fading, "lowest_fer": 1e-2} for name in codes]
    threshold = {"name": "threshold", "code": "Designed", "channel": fading, "target_fer": 0.05}
    manifest = {
        "name": "fading",
        "title": "Rate 1/4 in log-normal fading",
        "target_ber": 1e-3,
        "decoder": {"max_iterations": 20},
        "stop": {"frame_errors": 30, "max_frames": 600},
        "codes": codes,
        "simulations": [*waterfalls, threshold],
    }
    report = nltc.run(manifest, out=sys.argv[1] if len(sys.argv) > 1 else None)
    print(report.path / "index.html")


if __name__ == "__main__":
    main()
