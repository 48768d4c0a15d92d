"""Codes: designing, storing, encoding and decoding."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _input
from ._channel import Channel
from ._input import PathLike

MAX_ITERATIONS = 10_000


@dataclass(frozen=True, eq=False)
class Decoded:
    """Decoded frames. For a single frame, every array lacks its first axis."""

    bits: NDArray[np.uint8]
    """The data, of shape (frames, info_bits)."""
    llr: NDArray[np.float32]
    """The data's posteriors, ln P(0) - ln P(1). A permutation code has none, and gives NaN."""
    converged: NDArray[np.bool_]
    """For each frame, whether the decoder is sure of it. If not, its bits are a best guess."""
    iterations: NDArray[np.uint32]
    """The iterations that each frame took."""


class Code:
    """A code. Get one from `load`, `design` or `from_dict`."""

    def __init__(self, core: _core.Code) -> None:
        if not isinstance(core, _core.Code):
            raise _input.error("a Code is not made directly", "use Code.load, Code.design or Code.from_dict")
        self._core = core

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
        manifest = _input.manifest(source, effort, seed)
        return cls(_core.Code(manifest, chosen, _input.optional_path(cache, "cache"), _input.threads(threads)))

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any], *, edition: int | None = None, **options: Any) -> Code:
        """Builds a code from the keys that a manifest would give it. `options` are those of `load`."""
        pinned = {} if edition is None else {"edition": edition}
        return cls.load({**pinned, "codes": {"code": keys}}, **options)

    @classmethod
    def design(
        cls,
        info_bits: int,
        rate: float | str,
        *,
        density: float | None = None,
        channel: Channel | Mapping[str, Any] | None = None,
        irregular: bool = False,
        outer: int = 0,
        **options: Any,
    ) -> Code:
        """Designs a code for a ones density, a channel or both.

        `irregular` comes nearer to capacity on long frames, and `outer` adds a BCH code that corrects that
        many bits. `options` are those of `from_dict`, which also takes every other key of a design.
        """
        aim = {"density": density, "channel": channel.to_dict() if isinstance(channel, Channel) else channel}
        design = {"rate": rate, **{key: value for key, value in aim.items() if value is not None}}
        keys = {"info_bits": info_bits, "design": {**design, "irregular": irregular} if irregular else design}
        return cls.from_dict({**keys, "outer": {"corrects": outer}} if outer else keys, **options)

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
        """Information bits per transmitted bit."""
        return self.info_bits / self.codeword_bits

    @property
    def ones_density(self) -> float:
        """The expected share of ones among the transmitted bits."""
        return self._core.ones_density

    @property
    def degrees(self) -> dict[int, float]:
        """Each degree's share of the symbols: `{2: 1.0}` for a regular turbo code."""
        return self._core.degrees

    def save(self, path: PathLike) -> None:
        """Writes a code file, which the command and every later release can read."""
        self._core.save(_input.path(path, "the code file"))

    def c_encoder(self, prefix: str | None = None) -> str:
        """The encoder as one C99 file, whose names begin with `prefix`."""
        return self._core.c_encoder(None if prefix is None else _input.text(prefix, "prefix"))

    def encode(self, data: ArrayLike, *, threads: int | None = None) -> NDArray[np.uint8]:
        """Encodes bits of shape (frames, info_bits) to (frames, codeword_bits), or one frame to one."""
        array = _input.frames(data, "data", self.info_bits)
        sent = self._core.encode(_input.flat_bits(array, "data"), _input.threads(threads))
        return sent.reshape(*array.shape[:-1], self.codeword_bits)

    def decode(self, llr: ArrayLike, *, max_iterations: int = 100, threads: int | None = None) -> Decoded:
        """Decodes LLRs, ln P(0) - ln P(1), of shape (frames, codeword_bits), or one frame of them."""
        array = _input.frames(llr, "LLRs", self.codeword_bits)
        if array.dtype.kind == "b":
            raise _input.error("the LLRs are booleans", "give numbers, positive for a likely 0; see Channel.llr")
        limit = _input.count(max_iterations, "max_iterations", 1, MAX_ITERATIONS)
        bits, posteriors, converged, iterations = self._core.decode(
            _input.flat_floats(array), limit, _input.threads(threads)
        )
        batch = array.shape[:-1]
        return Decoded(
            bits=bits.reshape(*batch, self.info_bits),
            llr=posteriors.reshape(*batch, self.info_bits),
            converged=converged.reshape(batch),
            iterations=iterations.reshape(batch),
        )

    def __reduce__(self) -> tuple[Callable[[str, str], Code], tuple[str, str]]:
        return _from_text, (self._core.name, self._core.text())

    def __repr__(self) -> str:
        return f"<nltc.Code: {self.info_bits} bits in {self.codeword_bits}, ones density {self.ones_density:.4f}>"


def _from_text(name: str, text: str) -> Code:
    return Code(_core.Code(_core.Manifest(f"{name}.yaml", text, "standard", None), None, None, None))
