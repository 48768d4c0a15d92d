"""Channels and their limits."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _input
from ._manifest import Part

MOST_SYMBOL_BITS = 3


class Channel(Part):
    """A one-user channel, named as in a manifest: `Channel("z", p=0.5)`, `Channel("matrix", rows=...)`.

    An optical channel may fade: `fading={"kind": "log-normal", "scintillation": 0.3}`, or `fading="log-normal:0.3"`.

    `ebn0_db` and `photons_per_bit` need the code's `rate`. Sending at an average power, such as `snr_db`,
    `optical_snr_db` or `mean_signal`, needs its `density`.
    """

    def __init__(
        self,
        kind: str,
        *,
        rows: ArrayLike | None = None,
        levels: int | None = None,
        addition: str | None = None,
        noise: ArrayLike | None = None,
        rate: float | None = None,
        density: float | None = None,
        **parameters: float | str | Mapping[str, Any],
    ) -> None:
        self._settings: dict[str, Any] = {name: value for name, value in parameters.items() if _is_setting(value)}
        self._values = {
            name: _input.number(value, name) for name, value in parameters.items() if name not in self._settings
        }
        if rows is not None:
            self._settings["rows"] = np.atleast_2d(_input.frames(rows, "rows", None)).astype(float).tolist()
        if levels is not None:
            self._settings["levels"] = _input.count(levels, "levels", 0, 2**32)
        if addition is not None:
            self._settings["addition"] = _input.text(addition, "addition")
        if noise is not None:
            self._settings["noise"] = _input.real_array(noise, "noise").astype(float).ravel().tolist()
        self._kind = _input.text(kind, "kind")
        self._rate = None if rate is None else _input.number(rate, "rate", 0, MOST_SYMBOL_BITS)
        self._density = None if density is None else _input.number(density, "density", 0, 1)
        settings = [(name, _written(value)) for name, value in self._settings.items()]
        self._core = _core.Channel(kind, list(self._values.items()), settings, self._rate, self._density)

    @property
    def capacity(self) -> float:
        """The capacity, in bits per use."""
        return self._core.capacity()

    @property
    def best_density(self) -> float:
        """The ones density that reaches capacity."""
        return self._core.best_density()

    @property
    def best_shares(self) -> list[float]:
        """The probability of each symbol that reaches capacity."""
        return self._core.best_shares()

    @property
    def levels(self) -> int:
        """The number of different symbols that the channel takes: 2, 4 or 8."""
        return self._core.levels()

    def information(self, density: float) -> float:
        """The mutual information at a ones density."""
        return self._core.information(_input.number(density, "density", 0, 1))

    def finite_length_rate(
        self, length: int, fer: float = 1e-4, *, bound: str = "normal", density: float | None = None
    ) -> float:
        """The best rate of codewords of `length` bits, at a frame error rate.

        `bound` is "normal" for the normal approximation, "converse" for a rate that no code beats, or
        "achievable" for one that some code reaches. `density` fixes the ones density of every codeword.
        Unless the channel is symmetric and the density is free, the converse is for codewords of equal weight.
        """
        length = _input.count(length, "length", 1, 2**62)
        fer = _input.number(fer, "fer", 0, 1)
        if _input.text(bound, "bound") == "normal" and density is None:
            return self._core.finite_length_rate(length, fer)
        facts = capacity(**self.to_dict(), rate=self._rate, length=length, fer=fer, bound=bound, density=density)
        return float(facts["finite_length_rate" if density is None else "finite_length_rate_at_density"])

    def transmit(self, codewords: ArrayLike, seed: int) -> NDArray[np.float32]:
        """Sends one codeword, or a row for each, through noise drawn from `seed`, and gives the LLRs.

        On a channel of 4 or 8 levels, a codeword has the symbols' numbers, and the LLRs are as `llr` gives them.
        """
        array = _input.frames(codewords, "codewords", None)
        sent = _input.flat_symbols(array, "codewords", self.levels)
        return self._core.transmit(sent, array.shape[-1], _input.seed(seed)).reshape(self._llr_shape(array))

    def llr(self, outputs: ArrayLike, gains: ArrayLike | None = None) -> NDArray[np.float32]:
        """The LLRs of this channel's outputs: bits, amplitudes, photon counts or a matrix's column numbers.

        Under fading, `gains` has the gain of each output, in any shape that broadcasts to theirs. Without it,
        the LLRs are those of a receiver that does not know the gains.

        On a channel of 4 or 8 levels, the result has one more axis, with ln P(y | 0) - ln P(y | v) for each symbol
        v from 1.
        """
        array = _input.real_array(outputs, "outputs")
        known = None if gains is None else _input.flat_floats(_gain_of_each(gains, array.shape))
        return self._core.llr(_input.flat_floats(array), known).reshape(self._llr_shape(array))

    def _llr_shape(self, array: NDArray[Any]) -> tuple[int, ...]:
        return array.shape if self.levels == 2 else (*array.shape, self.levels - 1)

    def to_dict(self) -> dict[str, Any]:
        """The channel as a manifest gives it."""
        return {"kind": self._kind, **self._settings, **self._values}

    def __reduce__(self) -> tuple[Callable[[], Channel], tuple[()]]:
        return partial(Channel, rate=self._rate, density=self._density, **self.to_dict()), ()

    def __repr__(self) -> str:
        return f"<nltc.Channel: {self.to_dict()}>"


def capacity(kind: str, **options: Any) -> dict[str, Any]:
    """What `nltc capacity --json` gives, for any channel. Its flags are keywords here.

    `capacity("ook", rate=0.25)` has the least SNR for that rate, and `capacity("bbsc", alpha=0.01, beta=0.1)`
    the boundary of the region.
    """
    flags = [f"--{name.replace('_', '-')}={_written(value)}" for name, value in options.items() if value is not None]
    facts: dict[str, Any] = json.loads(_core.capacity([*flags, "--", _input.text(kind, "kind")]))
    return facts


def _gain_of_each(gains: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    array = _input.real_array(gains, "gains")
    try:
        return np.broadcast_to(array, shape).copy()
    except ValueError:
        cause = f"gains of shape {array.shape} do not fit outputs of shape {shape}"
        raise _input.error(cause, "give one gain for each output, or a column with one for each frame") from None


def _is_setting(value: Any) -> bool:
    """Whether a keyword's value has a kind of its own, as a mapping or as `kind:values`, and so is no number."""
    return isinstance(value, Mapping) or (isinstance(value, str) and ":" in value)


def _written(value: Any) -> str:
    if isinstance(value, Mapping):
        named = ",".join(f"{name}={_written(item)}" for name, item in value.items() if name != "kind")
        return f"{value.get('kind', '')}:{named}"
    if not isinstance(value, (list, tuple, np.ndarray)) and not hasattr(value, "to_numpy"):
        return str(_input.tidy(value) if isinstance(value, (float, np.floating)) else value)
    rows = np.atleast_2d(_input.real_array(value, "values")).tolist()
    return ";".join(",".join(map(str, row)) for row in rows)
