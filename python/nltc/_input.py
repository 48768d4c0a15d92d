"""What users pass in, checked and put in the form that the extension takes."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Sequence
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

PathLike = Union[str, "os.PathLike[str]"]
MAX_THREADS = 1024


class InputWarning(UserWarning):
    """Input that nltc could use, but that may not be what was meant."""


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
    is_huge = isinstance(value, numbers.Rational) and abs(int(value)) > 10**300  # type: ignore[call-overload]
    if not isinstance(value, numbers.Real) or is_huge or not math.isfinite(value) or not least <= float(value) <= most:
        within = f" from {least} to {most}" if math.isfinite(most) else ""
        raise error(f"{name} cannot be {value!r}", f"give a finite number{within}")
    return tidy(value) if isinstance(value, (float, np.floating)) else float(value)


def tidy(value: float | np.floating[Any]) -> float:
    """The short decimal that a float stands for, if it is within rounding of one: 5.9 for 5.8999999999999995."""
    precision = np.finfo(type(value) if isinstance(value, np.floating) else float)
    # A narrow float's own shortest digits are what the user wrote.
    written = float(str(value)) if precision.bits < 64 else float(value)
    short = float(f"{written:.{min(precision.precision - 1, 9)}g}")
    slack = (64 if precision.bits >= 64 else 2) * float(precision.eps)
    return short if abs(short - written) <= slack * abs(written) else written


def tidy_steps(values: Sequence[float | np.floating[Any]]) -> list[float] | None:
    """The round figures that evenly spaced floats stand for, if they do.

    Their errors go with the largest of them, so near zero they are too large for `tidy` to see.
    """
    array = np.asarray(values)
    if len(array) < 3 or not np.isfinite(array).all():
        return None
    exact = array.astype(np.float64)
    slack = 2 * len(array) * float(np.finfo(array.dtype).eps) * np.abs(exact).max()
    steps = np.diff(exact)
    if np.ptp(steps) > 2 * slack or abs(steps[0]) < 100 * slack:
        return None
    for decimals in range(10):
        rounded = np.round(exact, decimals) + 0.0
        if np.abs(rounded - exact).max() <= slack < 0.05 * 10.0**-decimals:
            return [float(value) for value in rounded]
    return None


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


def flat_symbols(array: NDArray[Any], what: str, levels: int) -> NDArray[np.uint8]:
    """An array of whole numbers below `levels`, end to end."""
    if levels == 2:
        return flat_bits(array, what)
    is_wrong = ~np.isin(array, range(levels))
    if is_wrong.any():
        at = _first(is_wrong)
        raise error(f"the {what} have {array[at]} at {at}, which is not a symbol", f"give 0 to {levels - 1}")
    return np.require(array, np.uint8, ["C", "A"]).reshape(-1)


def symbol_llrs(values: ArrayLike, symbols: int, levels: int) -> NDArray[Any]:
    """The LLRs of one frame of symbols, or of several, with each frame's in one row."""
    if levels == 2:
        return frames(values, "LLRs", symbols)
    array = real_array(values, "LLRs")
    if array.ndim not in (2, 3) or array.shape[-2:] != (symbols, levels - 1):
        frame = f"{symbols}, {levels - 1}"
        fix = f"give one frame, ({frame}), or several, (frames, {frame}); see Channel.llr"
        raise error(f"the LLRs have shape {array.shape}", fix)
    return array.reshape(*array.shape[:-2], symbols * (levels - 1))


def flat_floats(array: NDArray[Any]) -> NDArray[np.float32]:
    """An array in single precision, end to end."""
    with np.errstate(over="ignore", under="ignore"):
        return np.require(array, np.float32, ["C", "A"]).reshape(-1)


def _first(flags: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(int(index) for index in np.unravel_index(flags.argmax(), flags.shape))
