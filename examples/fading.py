"""Sends a designed code through a channel written in NumPy, and plots its frame error rate.

The channel is on-off keying through turbulent air: each bit's amplitude fades by a log-normal gain that the
receiver knows. Usage: python fading.py [FIGURE], after `pip install matplotlib`.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import nltc

FRAMES = 400
FADING = 0.3  # the standard deviation of the gain's logarithm


def fade(sent: NDArray[np.uint8], density: float, snr_db: float, rng: np.random.Generator) -> NDArray[np.float64]:
    """The LLRs, ln P(0) - ln P(1), at an average SNR in noise of variance 1."""
    gain = rng.lognormal(-(FADING**2), FADING, sent.shape)
    amplitude = gain * np.sqrt(10 ** (snr_db / 10) / density)
    heard = amplitude * sent + rng.standard_normal(sent.shape)
    llr: NDArray[np.float64] = amplitude * (amplitude / 2 - heard)
    return llr


def main() -> None:
    codes = {
        "Designed, density 0.2": nltc.Code.design(1024, rate=1 / 4, density=0.2, channel=nltc.Channel("ook", snr_db=0)),
        "LTE": nltc.Code.from_dict({"standard": "lte", "info_bits": 1024, "rate": 1 / 4}),
    }
    rng = np.random.default_rng(1)
    _, axes = plt.subplots(layout="constrained")
    for name, code in codes.items():
        curve = {}
        for snr_db in np.arange(-1.5, 3, 0.25).tolist():
            data = rng.integers(0, 2, (FRAMES, code.info_bits))
            got = code.decode(fade(code.encode(data), code.ones_density, snr_db, rng), max_iterations=20)
            fer = (got.bits != data).any(axis=1).mean()
            if fer == 0:
                break
            curve[snr_db] = fer
        axes.semilogy(list(curve), list(curve.values()), marker="o", label=name)
    axes.set(xlabel="Average SNR (dB)", ylabel="Frame error rate", title="Rate 1/4, 1,024 bits, log-normal fading")
    axes.grid(alpha=0.3)
    axes.legend()
    plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "fading.svg")


if __name__ == "__main__":
    main()
