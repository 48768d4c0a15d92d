"""Recordings of light, into packets."""

from __future__ import annotations

import json
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _input


@dataclass(frozen=True, eq=False)
class Packets:
    """The packets found in a recording, or in a part of one."""

    bits: NDArray[np.uint8]
    """Their data, of shape (packets, info_bits)."""
    starts: NDArray[np.float64]
    """The sample at which each began."""
    failed: int
    """The frames so far that gave no packet. They are left out."""
    estimates: dict[str, float] | None
    """The last packet's `gain`, `offset`, `noise`, `peak_snr_db` and `clock_ppm`."""
    frames: list[dict[str, Any]]
    """A record for each frame, with or without a packet, as `nltc receive --log` writes it.

    Its keys are `start`, `status`, `snr_db`, `clock_ppm` and `erased_bits`.
    """

    def __len__(self) -> int:
        return len(self.starts)


class Receiver:
    """Takes a recording a part at a time, in bounded memory. Get one from `Code.receiver`."""

    def __init__(self, core: _core.Receiver, info_bits: int) -> None:
        self._core = core
        self._info_bits = info_bits

    def push(self, samples: ArrayLike) -> Packets:
        """Takes more samples, and gives the packets that end in them."""
        array = _input.real_array(samples, "the samples")
        if sum(size != 1 for size in array.shape) > 1:
            raise _input.error(f"the samples have shape {array.shape}", "give one channel, as a flat array")
        return self._packets(*self._core.push(_input.flat_floats(array)))

    def finish(self) -> Packets:
        """Ends the recording, and gives its last packets. It warns, with what it measured, if it had none at all."""
        packets = self._packets(*self._core.finish())
        if (silence := self._core.silence()) is not None:
            warnings.warn(silence, _input.InputWarning, stacklevel=2)
        return packets

    def _packets(self, bits: NDArray[np.uint8], starts: NDArray[np.float64], frames: str) -> Packets:
        summary = json.loads(self._core.summary())
        rows = bits.reshape(-1, self._info_bits)
        return Packets(rows, starts, summary["failed"], summary["estimates"], json.loads(frames))
