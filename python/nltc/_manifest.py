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
from ._custom import CustomChannel, CustomCode
from ._input import PathLike


class Part(ABC):
    """An object that a manifest can hold in place of its keys."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Its keys, as a manifest gives them."""


class Registry:
    """The custom codes and channels that a manifest holds."""

    def __init__(self) -> None:
        self.core = _core.CustomParts()
        self._known: dict[tuple[bool, str], object] = {}

    def name_of(self, part: CustomCode | CustomChannel) -> str:
        """The name by which the manifest's text refers to it."""
        key = isinstance(part, CustomCode), part.name
        if key not in self._known:
            self._known[key] = part
            if isinstance(part, CustomCode):
                self.core.add_code(part)
            else:
                self.core.add_channel(part)
        if self._known[key] is not part:
            raise _input.error(f"two custom parts are named {part.name!r}", "give each its own name")
        return part.name


def manifest(
    source: PathLike | Mapping[str, Any], effort: str, seed: int | None, registry: Registry | None = None
) -> _core.Manifest:
    """A manifest's file, or a dict as if it were a file in the current folder. Its custom parts go into `registry`."""
    options = _input.text(effort, "effort"), None if seed is None else _input.seed(seed)
    if not isinstance(source, Mapping):
        return _core.Manifest(_input.path(source, "the manifest"), None, *options)
    try:
        keys = _plain(_with_named_codes(source), registry or Registry())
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
        if not isinstance(code, (Part, CustomCode)):
            return code
        known = [name for name, other in codes.items() if other is code]
        free = (name for number in range(1, len(codes) + 2) if (name := f"code-{number}") not in codes)
        own = [code.name] if isinstance(code, CustomCode) and code.name not in codes else []
        chosen = (known or own or [next(free)])[0]
        codes[chosen] = code
        return chosen

    def with_names(simulation: Any) -> Any:
        if not isinstance(simulation, Mapping):
            return simulation
        return {key: named(value) if key in ("code", "codes") else value for key, value in simulation.items()}

    simulations = [with_names(simulation) for simulation in simulations]
    return {**source, **({"codes": codes} if codes else {}), "simulations": simulations}


def _plain(value: Any, registry: Registry) -> Any:
    if isinstance(value, CustomCode):
        return {"custom": registry.name_of(value)}
    if isinstance(value, CustomChannel):
        return {"kind": registry.name_of(value)}
    if isinstance(value, Part):
        return value.to_dict()
    if isinstance(value, Mapping):
        if isinstance(value.get("kind"), CustomChannel):
            value = {**value, "kind": registry.name_of(value["kind"])}
        return {_plain(key, registry): _plain(item, registry) for key, item in value.items()}
    if isinstance(value, (float, np.floating)):
        return _input.tidy(value)
    # Columns, indexes and tables of pandas and polars.
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _plain(value[()], registry)
    if isinstance(value, (list, tuple, range, np.ndarray)):
        are_floats = all(isinstance(item, (float, np.floating)) for item in value)
        return (_input.tidy_steps(list(value)) if are_floats else None) or [_plain(item, registry) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, numbers.Rational) and not isinstance(value, int):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value
