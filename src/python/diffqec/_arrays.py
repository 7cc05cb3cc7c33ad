"""Checks and packs arrays of bits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def whole_numbers(values: ArrayLike, name: str, largest: int) -> NDArray[np.uint8]:
    """The values as bytes. A cast alone would turn 0.9 into 0, and 256 too."""
    array: NDArray[Any] = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name}: expected an array of numbers, but got {type(values).__name__} of {array.dtype}.")
    if array.dtype.kind == "b" or (array.dtype.kind == "u" and array.max(initial=0) <= largest):
        return array.astype(np.uint8, copy=False)

    is_wrong = ~((array >= 0) & (array <= largest) & (np.floor(array) == array))
    if is_wrong.any():
        place = np.unravel_index(is_wrong.argmax(), array.shape)
        expected = "0 or 1" if largest == 1 else f"a whole number from 0 to {largest}"
        raise ValueError(f"{name}{[int(index) for index in place]} is {array[place]}, but expected {expected}.")
    return array.astype(np.uint8)


def packed_shot(z: ArrayLike, detectors: int) -> NDArray[np.uint8]:
    """One shot, [detector] or [check, round], as a packed batch."""
    shot = whole_numbers(z, "z", 1)
    if shot.ndim not in (1, 2) or shot.size != detectors:
        raise ValueError(f"z: expected {detectors} detection events, but got the shape {shot.shape}.")
    return np.packbits(shot.T.reshape(1, -1), axis=1, bitorder="little")


def packed_shots(shots: ArrayLike, detectors: int, are_packed: bool) -> NDArray[np.uint8]:
    """The shots as [shot, byte], with the first detector in the lowest bit."""
    array = np.asarray(shots)
    width = (detectors + 7) // 8
    expected = width if are_packed else detectors
    if array.shape == (0,):
        array = array.reshape(0, expected)
    if array.ndim != 2 or array.shape[1] != expected:
        hint = (
            " For one shot, call decode." if array.shape == (detectors,)
            else f" Pass bit_packed_shots={not are_packed}?" if array.shape[1:] in ((width,), (detectors,))
            else "")
        raise ValueError(
            f"shots: expected the shape (shots, {expected}) for {detectors} detectors, but got {array.shape}.{hint}")
    if not are_packed:
        return np.ascontiguousarray(np.packbits(whole_numbers(array, "shots", 1), axis=1, bitorder="little"))

    packed = np.ascontiguousarray(whole_numbers(array, "shots", 255))
    if detectors % 8 and (padding := packed[:, -1] >> detectors % 8).any():
        raise ValueError(
            f"shots[{np.flatnonzero(padding)[0]}] has a bit set after its {detectors} detectors. "
            "Pack with bitorder='little', and leave out appended observables.")
    return packed
