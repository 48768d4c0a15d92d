"""A user's own codecs and channels, which `run` calls with batches of frames."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _input

MAX_INFO_BITS = 4_000_000
MAX_CODEWORD_BITS = 64_000_000
# A ones density is measured over about this many bits, which gives it to 0.001.
DENSITY_BITS = 2**18
USUAL_DECIBELS = (40.0, -40.0)


@dataclass(frozen=True)
class Signal:
    """What a channel is told of the code that it carries. Eb/N0 depends on the one, and average power on the other."""

    rate: float
    density: float


class CustomCode:
    """A codec from elsewhere, for a manifest's dict to hold in place of a code.

    `encode` takes data of shape (frames, info_bits) and gives bits of shape (frames, codeword_bits). `decode` takes
    the LLRs of such codewords, ln P(0) - ln P(1), and gives the data: its best guess, if it fails. They are never
    called twice at once. `ones_density` is measured unless it is given.

    Results are cached only if there is a `version`. Change it whenever the functions change.
    """

    def __init__(
        self,
        name: str,
        info_bits: int,
        codeword_bits: int,
        encode: Callable[[NDArray[np.uint8]], ArrayLike],
        decode: Callable[[NDArray[np.float32]], ArrayLike],
        *,
        ones_density: float | None = None,
        version: str | None = None,
    ) -> None:
        self.name = _name(name)
        self.version = _version(version)
        self.info_bits = _input.count(info_bits, "info_bits", 1, MAX_INFO_BITS)
        self.codeword_bits = _input.count(codeword_bits, "codeword_bits", self.info_bits, MAX_CODEWORD_BITS)
        _check_callable(encode=encode, decode=decode)
        self._encode = encode
        self._decode = decode
        self._lock = threading.Lock()
        density = self._measured_density() if ones_density is None else ones_density
        self.ones_density = _input.number(density, "ones_density", 0, 1)
        if self.ones_density in (0, 1):
            raise _input.error(f"{self.name} sends only {self.ones_density:.0f}s", "check `encode` and `ones_density`")

    def _measured_density(self) -> float:
        frames = -(-DENSITY_BITS // self.codeword_bits)
        data = np.random.default_rng(0).integers(0, 2, frames * self.info_bits, np.uint8)
        density = float(self._encode_flat(data).mean())
        # A linear code's is exactly a half, and the noise of the measurement should not hide that.
        return 0.5 if abs(density - 0.5) < 0.004 else round(density, 4)

    def _encode_flat(self, data: NDArray[np.uint8]) -> NDArray[np.uint8]:
        frames = data.reshape(-1, self.info_bits)
        with self._lock:
            what = f"codewords from {self.name}"
            codewords = _shaped(self._encode(frames), what, (len(frames), self.codeword_bits))
            return _input.flat_bits(codewords, what).copy()

    def _decode_flat(self, llrs: NDArray[np.float32]) -> NDArray[np.uint8]:
        frames = llrs.reshape(-1, self.codeword_bits)
        with self._lock:
            what = f"decoded data from {self.name}"
            data = _shaped(self._decode(frames), what, (len(frames), self.info_bits))
            return _input.flat_bits(data, what).copy()

    def __repr__(self) -> str:
        return f"<nltc.CustomCode: {self.name}>"


class CustomChannel:
    """A one-user channel written in Python, for a manifest's dict to hold in place of a channel.

    `transmit(sent, value, rng, signal)` takes bits of shape (frames, n) and the value of `parameter`, and gives
    their LLRs, ln P(0) - ln P(1). The bits are signed integers, so `1 - 2 * sent` gives 1 and -1. All its noise
    must come from the NumPy generator `rng`, and each frame's must be independent of the others'. It is never
    called twice at once.

    A threshold is sought between the parameter's `best` and `worst` values, which for a name that ends in `_db` are
    40 and -40 by default. Results are cached only if there is a `version`. Change it whenever the function changes.
    """

    def __init__(
        self,
        name: str,
        transmit: Callable[[NDArray[np.int64], float, np.random.Generator, Signal], ArrayLike],
        parameter: str,
        *,
        best: float | None = None,
        worst: float | None = None,
        version: str | None = None,
    ) -> None:
        self.name = _name(name)
        self.version = _version(version)
        self.parameter = _input.text(parameter, "parameter")
        if not re.fullmatch(r"[A-Za-z]\w{0,39}", parameter, re.ASCII):
            raise _input.error(f"a parameter cannot be named {parameter!r}", "use up to 40 letters, digits and _")
        if parameter.endswith("_db") and best is None and worst is None:
            best, worst = USUAL_DECIBELS
        if best is None or worst is None:
            raise _input.error(f"nltc does not know the range of {parameter}", "give its `best` and `worst` values")
        self.best = _input.number(best, "best", -1e6, 1e6)
        self.worst = _input.number(worst, "worst", -1e6, 1e6)
        if abs(self.best - self.worst) < 1e-6:
            raise _input.error("`best` and `worst` are the same", "give the two ends of the parameter's range")
        _check_callable(transmit=transmit)
        self._transmit = transmit
        self._lock = threading.Lock()

    def at(self, values: Any) -> dict[str, Any]:
        """The channel at one value, a list of them or a range. Without this, a simulation searches for the value."""
        return {"kind": self, self.parameter: values}

    def _transmit_flat(
        self, sent: NDArray[np.uint8], length: int, value: float, rate: float, density: float, seed: int
    ) -> NDArray[np.float32]:
        # Arithmetic on unsigned bytes would wrap around: 1 - 2 * sent would give 255 for a one.
        frames = sent.reshape(-1, length).astype(np.int64)
        with self._lock:
            llrs = self._transmit(frames, value, np.random.default_rng(seed), Signal(rate, density))
            return _input.flat_floats(_shaped(llrs, f"LLRs from {self.name}", frames.shape)).copy()

    def __repr__(self) -> str:
        return f"<nltc.CustomChannel: {self.name}>"


def _name(value: object) -> str:
    name = _input.text(value, "name")
    if not name.strip() or len(name) > 200:
        raise _input.error("a name is empty or too long", "use 1 to 200 characters")
    return name


def _version(value: object) -> str | None:
    return None if value is None else _input.text(value, "version")


def _check_callable(**functions: Any) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise _input.error(f"{name} cannot be {function!r}", "give a function")


def _shaped(values: ArrayLike, what: str, shape: tuple[int, ...]) -> NDArray[Any]:
    array = _input.real_array(values, what)
    if array.shape != shape:
        raise _input.error(f"the {what} have shape {array.shape}", f"give a row for each frame: {shape}")
    return array
