"""Codes: designing, storing, encoding and decoding."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _input, _manifest
from ._channel import Channel
from ._input import PathLike
from ._receive import Packets, Receiver

MAX_ITERATIONS = 10_000
INT16_INPUT_SCALE = 0.25
LOAD_OPTIONS = ("name", "cache", "effort", "seed", "threads")


@dataclass(frozen=True, eq=False)
class Decoded:
    """Decoded frames. For a single frame, every array lacks its first axis."""

    bits: NDArray[np.uint8]
    """The data, of shape (frames, info_bits)."""
    llr: NDArray[np.float32]
    """The data's posteriors, ln P(0) - ln P(1). Under a matcher they are rough. Polar, convolutional and
    permutation codes give NaN."""
    converged: NDArray[np.bool_]
    """For each frame, whether the decoder is sure of it, or it passed its CRC. If not, its bits are a best guess."""
    iterations: NDArray[np.uint32]
    """The iterations that each frame took."""
    llr_scale: NDArray[np.float32] = field(default_factory=lambda: np.ones((), np.float32))
    """What the decoder multiplied each frame's LLRs by, beyond any scale that it was given. 1 for true LLRs."""


class Code(_manifest.Part):
    """A code. Get one from `load`, `design` or `from_dict`."""

    def __init__(self, core: _core.Code) -> None:
        if not isinstance(core, _core.Code):
            raise _input.error("a Code is not made directly", "use Code.load, Code.design or Code.from_dict")
        self._core = core
        self._mapped: dict[int, _core.Code] = {}

    def _on(self, levels: int | None) -> _core.Code:
        """The code as it is sent in symbols of this many levels, or in its own."""
        if levels is None or _input.count(levels, "levels", 0, 2**32) == self.levels:
            return self._core
        if levels not in self._mapped:
            self._mapped[levels] = self._core.mapped(int(levels))
        return self._mapped[levels]

    @classmethod
    def load(
        cls,
        source: PathLike | Mapping[str, Any],
        name: str | None = None,
        *,
        cache: PathLike | None = _core.DEFAULT_CACHE,
        effort: str = "standard",
        seed: int | None = None,
        threads: int | None = None,
    ) -> Code:
        """Reads a code file, or builds the code `name` of a manifest, which may be a dict.

        A design is taken from `cache`, or added to it. A code file never touches the cache.
        """
        chosen = None if name is None else _input.text(name, "name")
        manifest = _manifest.manifest(source, effort, seed)
        return cls(_core.Code(manifest, chosen, _input.optional_path(cache, "cache"), _input.threads(threads)))

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any], **options: Any) -> Code:
        """Builds a code from the keys that a manifest would give it. `options` are those of `load`."""
        if unknown := sorted(options.keys() - LOAD_OPTIONS):
            raise _input.error(f"there is no option `{unknown[0]}`", f"use one of: {', '.join(LOAD_OPTIONS)}")
        return cls.load({"codes": {"code": keys}}, **options)

    @classmethod
    def design(
        cls,
        info_bits: int,
        rate: float | str | None = None,
        *,
        density: float | None = None,
        channel: Channel | Mapping[str, Any] | None = None,
        irregular: bool = False,
        outer: int | Mapping[str, Any] = 0,
        **options: Any,
    ) -> Code:
        """Designs a code for a ones density, a channel or both.

        `irregular` comes nearer to capacity on long frames, and `outer` adds a BCH code that corrects that
        many bits. `options` are any other keys of a design, such as `family` or `max_run`; any other keys of a
        code, such as `trellis`, `crc` or `sync`; and the options of `from_dict`.
        """
        aim = {"rate": rate, "density": density, "channel": channel, **options}
        design = {key: value for key, value in aim.items() if key in _core.DESIGN_KEYS and value is not None}
        # The seed is the manifest's, from which the design's and the interleaver's follow.
        design.pop("seed", None)
        if not (isinstance(irregular, (bool, np.bool_, int, type(None))) and not irregular):
            design["irregular"] = bool(irregular) if isinstance(irregular, int) else irregular
        loading = {key: value for key, value in options.items() if key in LOAD_OPTIONS}
        keys = {key: value for key, value in options.items() if key not in loading and key not in _core.DESIGN_KEYS}
        if isinstance(outer, Mapping):
            keys["outer"] = outer
        elif outer is not None and outer is not False and _input.count(outer, "outer", 0, 2**32):
            keys["outer"] = {"corrects": int(outer)}
        return cls.from_dict({**keys, "info_bits": info_bits, "design": design}, **loading)

    @property
    def family(self) -> str:
        """`turbo`, `polar`, `serial`, `ldpc`, `convolutional`, `uncoded`, `layered` or `permutation`."""
        return self._core.family

    @property
    def info_bits(self) -> int:
        """The information bits in a frame."""
        return self._core.info_bits

    @property
    def codeword_bits(self) -> int:
        """The transmitted bits in a frame."""
        return self._core.codeword_bits

    @property
    def rate(self) -> float:
        """Information bits per transmitted bit, or per symbol for a layered code."""
        return self.info_bits / self.symbols

    @property
    def levels(self) -> int:
        """The number of different symbols: 4 or 8 for a layered code, and otherwise 2."""
        return self._core.levels

    @property
    def symbols(self) -> int:
        """The transmitted symbols in a frame."""
        return self._core.symbols

    def density(self, levels: int | None = None) -> float:
        """The mean symbol as a share of the highest, which a `pam` channel needs. `levels` is as for `encode`."""
        return self._on(levels).ones_density

    @property
    def ones_density(self) -> float:
        """The expected share of ones among the transmitted bits."""
        return self._core.ones_density

    @property
    def degrees(self) -> dict[int, float]:
        """Each degree's share of the symbols: `{2: 1.0}` for a regular turbo code."""
        return self._core.degrees

    @property
    def taps(self) -> str | None:
        """The polynomials as nltc understood them, if the code was given by any."""
        return self._core.taps

    def to_dict(self) -> dict[str, Any]:
        """The keys of its code file. A manifest takes these, or the code itself."""
        keys: dict[str, Any] = json.loads(self._core.keys())
        return keys

    def save(self, path: PathLike) -> None:
        """Writes a code file, which the command and every later release can read."""
        self._core.save(_input.path(path, "the code file"))

    def c_encoder(self, prefix: str | None = None) -> str:
        """The encoder as one C99 file, whose names begin with `prefix`."""
        return self._c_source(prefix, "encoder")

    def c_decoder(self, prefix: str | None = None) -> str:
        """The decoder as one C99 file. `arithmetic="int16"` gives the same bits."""
        return self._c_source(prefix, "decoder")

    def c_header(self, prefix: str | None = None) -> str:
        """The header of both, for C and C++."""
        return self._c_source(prefix, "header")

    def _c_source(self, prefix: str | None, part: str) -> str:
        return self._core.c_source(None if prefix is None else _input.text(prefix, "prefix"), part)

    def encode(self, data: ArrayLike, *, levels: int | None = None, threads: int | None = None) -> NDArray[np.uint8]:
        """Encodes bits of shape (frames, info_bits) to (frames, codeword_bits), or one frame to one.

        A layered code gives each symbol's number. So does a binary code if `levels` is 4 or 8, by Gray mapping.
        """
        core = self._on(levels)
        array = _input.frames(data, "data", self.info_bits)
        sent = core.encode(_input.flat_bits(array, "data"), _input.threads(threads))
        return sent.reshape(*array.shape[:-1], core.symbols)

    def decode(
        self,
        llr: ArrayLike,
        *,
        max_iterations: int = 100,
        llr_scale: float | str = "auto",
        levels: int | None = None,
        threads: int | None = None,
        arithmetic: str = "exact",
        list_size: int | None = None,
        schedule: str = "layered",
    ) -> Decoded:
        """Decodes LLRs, ln P(0) - ln P(1), of shape (frames, codeword_bits), or one frame of them.

        They may be at any scale: the decoder estimates it, and warns when it rescales. A number for `llr_scale`
        multiplies them instead. `arithmetic` may be "int16" or "int16-max-log", which take an int8 array as the C
        decoder does, in quarters of a nat. `list_size` is a polar decoder's. `schedule` is an LDPC decoder's, and
        may be "flooding". For a layered code, or with the `levels` that `encode` had, the LLRs have the shape
        (frames, symbols, levels - 1), as `Channel.llr` gives them.
        """
        core = self._on(levels)
        array = _input.symbol_llrs(llr, core.symbols, core.levels)
        if array.dtype.kind == "b":
            raise _input.error("the LLRs are booleans", "give numbers, positive for a likely 0; see Channel.llr")
        decoder = _decoder(max_iterations, arithmetic, list_size, schedule)
        is_auto = isinstance(llr_scale, str) and llr_scale == "auto"
        scale = None if is_auto else _input.number(llr_scale, "llr_scale")
        if is_auto and arithmetic != "exact" and array.dtype == np.int8:
            scale = INT16_INPUT_SCALE
        bits, posteriors, converged, iterations, scales = core.decode(
            _input.flat_floats(array), decoder, scale, _input.threads(threads)
        )
        rescaled = scales[converged & (scales != 1)]
        if rescaled.size:
            message = (
                f"the LLRs are not at their true scale, so those of {rescaled.size} of {scales.size} frames "
                f"were rescaled, by about {np.median(rescaled):.2g}; `llr_scale` has each factor"
            )
            warnings.warn(message, _input.InputWarning, stacklevel=2)
        batch = array.shape[:-1]
        return Decoded(
            bits=bits.reshape(*batch, self.info_bits),
            llr=posteriors.reshape(*batch, self.info_bits),
            converged=converged.reshape(batch),
            iterations=iterations.reshape(batch),
            llr_scale=scales.reshape(batch),
        )

    def receiver(
        self,
        samples_per_bit: float = 1,
        *,
        max_iterations: int = 100,
        arithmetic: str = "exact",
        list_size: int | None = None,
        schedule: str = "layered",
    ) -> Receiver:
        """A receiver for a recording that comes in parts. The code needs `sync`, and should have `crc`."""
        decoder = _decoder(max_iterations, arithmetic, list_size, schedule)
        core = _core.Receiver(self._core, _input.number(samples_per_bit, "samples_per_bit"), decoder)
        return Receiver(core, self.info_bits)

    def receive(self, samples: ArrayLike, samples_per_bit: float = 1, **options: Any) -> Packets:
        """Turns a whole recording into packets. It finds gain, offset, polarity, noise and timing by itself.

        `options` are those of `receiver`.
        """
        receiver = self.receiver(samples_per_bit, **options)
        first, last = receiver.push(samples), receiver.finish()
        bits, starts = np.concatenate([first.bits, last.bits]), np.concatenate([first.starts, last.starts])
        return Packets(bits, starts, last.failed, last.estimates, first.frames + last.frames)

    def __reduce__(self) -> tuple[Callable[[str, str], Code], tuple[str, str]]:
        return _from_text, (self._core.name, self._core.text())

    def __repr__(self) -> str:
        size = f"{self.info_bits} bits in {self.codeword_bits}, ones density {self.ones_density:.4f}"
        return f"<nltc.Code: {size}{'' if self.taps is None else f'; {self.taps}'}>"


def _decoder(max_iterations: int, arithmetic: str, list_size: int | None, schedule: str) -> _core.Decoder:
    return _core.Decoder(
        _input.count(max_iterations, "max_iterations", 1, MAX_ITERATIONS),
        _input.text(arithmetic, "arithmetic"),
        None if list_size is None else _input.count(list_size, "list_size", 1, 2**32),
        _input.text(schedule, "schedule"),
    )


def _from_text(name: str, text: str) -> Code:
    return Code(_core.Code(_core.Manifest(f"{name}.yaml", text, "standard", None), None, None, None))
