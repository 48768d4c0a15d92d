"""What users pass in, checked and put in the form that the extension takes."""

from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Mapping
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

PathLike = Union[str, "os.PathLike[str]"]
MAX_THREADS = 1024


def error(cause: str, fix: str) -> _core.Error:
    """An error in the command's own form."""
    return _core.Error(f"{cause}\n  fix: {fix}")


def count(value: object, name: str, least: int, most: int) -> int:
    """A whole number in a range."""
    is_whole = isinstance(value, numbers.Integral) or isinstance(value, float) and value.is_integer()
    if isinstance(value, bool) or not is_whole or not least <= int(value) <= most:  # type: ignore[call-overload]
        raise error(f"{name} cannot be {value!r}", f"give a whole number from {least} to {most}")
    return int(value)  # type: ignore[call-overload,no-any-return]


def number(value: object, name: str, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite number in a range."""
    # A huge integer has no float.
    if not isinstance(value, numbers.Real) or value < -1e300 or not value < 1e300 or not least <= float(value) <= most:
        within = f" from {least} to {most}" if math.isfinite(most) else ""
        raise error(f"{name} cannot be {value!r}", f"give a finite number{within}")
    return float(value)


def text(value: object, name: str) -> str:
    """A string."""
    if not isinstance(value, str):
        raise error(f"{name} cannot be {value!r}", "give a string")
    return value


def path(value: object, name: str) -> str:
    """A path."""
    if not isinstance(value, (str, os.PathLike)):
        raise error(f"{name} cannot be a {type(value).__name__}", "give a path")
    return os.fsdecode(value)


def optional_path(value: object, name: str) -> str | None:
    """A path, or None."""
    return None if value is None else path(value, name)


def threads(value: object) -> int | None:
    """A number of threads, or None for one on each core."""
    return None if value is None else count(value, "threads", 1, MAX_THREADS)


def seed(value: object) -> int:
    """A seed."""
    return count(value, "seed", 0, 2**64 - 1)


def manifest(source: PathLike | Mapping[str, Any], effort: str, own_seed: int | None) -> _core.Manifest:
    """A manifest's file, or a dict as if it were a file in the current folder."""
    options = text(effort, "effort"), None if own_seed is None else seed(own_seed)
    if not isinstance(source, Mapping):
        return _core.Manifest(path(source, "the manifest"), None, *options)
    try:
        written = json.dumps(_plain(source), indent=1, ensure_ascii=False)
        return _core.Manifest("manifest", written, *options)
    except (TypeError, RecursionError, UnicodeError) as failure:
        raise error(f"the manifest is not plain data: {failure}", "use dicts, lists, numbers and strings") from None


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, range)):
        return [_plain(item) for item in value]
    if isinstance(value, numbers.Rational) and not isinstance(value, int):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def real_array(values: ArrayLike, what: str) -> NDArray[Any]:
    """An array of real numbers, none of them NaN."""
    if np.ma.is_masked(values):
        raise error(f"the {what} have masked entries", "fill them; an LLR of 0 is an erasure")
    try:
        array = np.asarray(values)
        if array.dtype == object and all(isinstance(item, numbers.Real) for item in array.flat):
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError) as failure:
        raise error(f"the {what} are not an array: {failure}", "give frames of one length") from None
    if array.dtype.kind not in "biuf":
        raise error(f"the {what} have type {array.dtype}", "give real numbers, in frames of one length")
    # The least of an array is NaN if any entry is, and finding it takes no memory.
    if array.dtype.kind == "f" and array.size and np.isnan(array.min()):
        raise error(f"the {what} have a NaN at {_first(np.isnan(array))}", "give numbers; an LLR of 0 is an erasure")
    return array


def frames(values: ArrayLike, what: str, length: int | None) -> NDArray[Any]:
    """One frame, or a row for each."""
    array = real_array(values, what)
    if array.ndim not in (1, 2) or length not in (None, array.shape[-1]):
        size = "n" if length is None else length
        raise error(f"the {what} have shape {array.shape}", f"give one frame, ({size},), or several, (frames, {size})")
    return array


def flat_bits(array: NDArray[Any], what: str) -> NDArray[np.uint8]:
    """An array of 0 and 1, end to end."""
    is_wrong = (array != 0) & (array != 1)
    if is_wrong.any():
        at = _first(is_wrong)
        raise error(f"the {what} have {array[at]} at {at}, which is not a bit", "give 0 and 1")
    return np.require(array, np.uint8, ["C", "A"]).reshape(-1)


def flat_floats(array: NDArray[Any]) -> NDArray[np.float32]:
    """An array in single precision, end to end."""
    with np.errstate(over="ignore", under="ignore"):
        return np.require(array, np.float32, ["C", "A"]).reshape(-1)


def _first(flags: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(int(index) for index in np.unravel_index(flags.argmax(), flags.shape))
