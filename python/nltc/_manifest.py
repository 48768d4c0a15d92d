"""Manifests that are given as Python values."""

from __future__ import annotations

import json
import numbers
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core, _input, _polynomials
from ._input import PathLike


class Part(ABC):
    """An object that a manifest can hold in place of its keys."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Its keys, as a manifest gives them."""


def manifest(source: PathLike | Mapping[str, Any], effort: str, seed: int | None) -> _core.Manifest:
    """A manifest's file, or a dict as if it were a file in the current folder."""
    options = _input.text(effort, "effort"), None if seed is None else _input.seed(seed)
    if not isinstance(source, Mapping):
        return _core.Manifest(_input.path(source, "the manifest"), None, *options)
    try:
        keys = _plain(_with_named_codes(source))
        _polynomials.check(keys)
        return _core.Manifest("manifest", json.dumps(keys, indent=1, ensure_ascii=False), *options)
    except (TypeError, ValueError, RecursionError) as failure:
        cause = f"the manifest is not plain data: {failure}"
        raise _input.error(cause, "use dicts, lists, arrays, numbers, strings, codes and channels") from None


def _with_named_codes(source: Mapping[str, Any]) -> Mapping[str, Any]:
    """The manifest with a name for each code that a simulation holds itself."""
    declared, simulations = source.get("codes", {}), source.get("simulations")
    if not isinstance(declared, Mapping) or not isinstance(simulations, (list, tuple)):
        return source
    codes = dict(declared)

    def named(code: Any) -> Any:
        if isinstance(code, (list, tuple)):
            return [named(item) for item in code]
        if not isinstance(code, Part):
            return code
        known = [name for name, other in codes.items() if other is code]
        free = (name for number in range(1, len(codes) + 2) if (name := f"code-{number}") not in codes)
        chosen = known[0] if known else next(free)
        codes[chosen] = code
        return chosen

    def with_names(simulation: Any) -> Any:
        if not isinstance(simulation, Mapping):
            return simulation
        return {key: named(value) if key in ("code", "codes") else value for key, value in simulation.items()}

    simulations = [with_names(simulation) for simulation in simulations]
    return {**source, **({"codes": codes} if codes else {}), "simulations": simulations}


def _plain(value: Any) -> Any:
    if isinstance(value, Part):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (float, np.floating)):
        return _input.tidy(value)
    # Columns, indexes and tables of pandas and polars.
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _plain(value[()])
    if isinstance(value, (list, tuple, range, np.ndarray)):
        are_floats = all(isinstance(item, (float, np.floating)) for item in value)
        return (_input.tidy_steps(list(value)) if are_floats else None) or [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, numbers.Rational) and not isinstance(value, int):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value
