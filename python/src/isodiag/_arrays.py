"""Arrays as they go over the wire."""

import base64
import io
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

#: Fields such as `domain` and `cells` take only lists. Every field that takes an array takes a list too.
MOST_LISTED = 16
MOST_LISTED_INTEGERS = 2**16


def numbers_of(value: ArrayLike) -> Array:
    """In a type that the service reads, with NaN for a masked entry. Single precision is widened on arrival."""
    array = np.asanyarray(value)
    if array.dtype.kind == "O":
        array = array.astype(complex if any(isinstance(entry, complex) for entry in array.flat) else float)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"An array must hold numbers, not {array.dtype}")
    if array.dtype.str not in ("<f4", "<c8"):
        array = array.astype("<c16" if array.dtype.kind == "c" else "<f8", copy=False)
    return np.asarray(np.ma.filled(array, np.nan))


def to_inline(array: Array) -> dict[str, Any]:
    data = base64.b64encode(array.tobytes(order="C")).decode()
    return {"dtype": array.dtype.name, "shape": array.shape, "base64": data}


def to_npy(array: Array) -> bytes:
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(array), allow_pickle=False)
    return file.getvalue()


def from_bytes(described: Mapping[str, Any], data: bytes) -> Array:
    """The entries are the last of `data`, as in a .npy file. The array can be written to."""
    dtype = np.dtype(described["dtype"]).newbyteorder("<")
    count = int(np.prod(described["shape"]))
    entries = np.frombuffer(data, dtype, count, len(data) - count * dtype.itemsize)
    return entries.reshape(described["shape"]).copy()


def _is_listed(array: Array) -> bool:
    most = MOST_LISTED_INTEGERS if array.dtype.kind in "iu" and array.ndim == 1 else MOST_LISTED
    plain = array.dtype.kind in "iuf" and array.dtype.itemsize <= 8 and not np.ma.is_masked(array)
    return plain and array.size <= most and bool(np.isfinite(array).all())


def _needs_bytes(value: Any) -> bool:
    """Whether nested lists hold a number that JSON lacks."""
    if isinstance(value, list | tuple):
        return any(_needs_bytes(member) for member in value)
    return isinstance(value, complex | np.complexfloating) or (isinstance(value, float) and not np.isfinite(value))


def to_wire(value: Any, place: Callable[[Any], Any]) -> Any:
    """`value` as plain JSON, with what `place` gives for each array that must travel as bytes."""
    if isinstance(value, Mapping):
        return {key: to_wire(member, place) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return place(value) if _needs_bytes(value) else [to_wire(member, place) for member in value]
    if isinstance(value, complex):
        return place([value])
    if not hasattr(value, "__array__"):
        return list(value) if isinstance(value, range) else value
    array = np.asanyarray(value)
    if array.ndim == 0:
        return to_wire(float(array) if array.dtype.kind == "f" else array.item(), place)
    return array.tolist() if array.dtype.kind == "U" or _is_listed(array) else place(value)
