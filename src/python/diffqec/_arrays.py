"""Checks and packs arrays of bits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from diffqec._engine import Fields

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


def probabilities(values: ArrayLike, name: str, width: int | None = None) -> NDArray[np.float32]:
    """The values as [shot, value]. Each is from 0 to 1."""
    array: NDArray[Any] = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name}: expected an array of numbers, but got {type(values).__name__} of {array.dtype}.")
    if array.ndim != 2 or width not in (None, array.shape[1]):
        raise ValueError(f"{name}: expected the shape (shots, {width or 'errors'}), but got {array.shape}.")
    if not (array.min(initial=0) >= 0 and array.max(initial=0) <= 1):
        place = np.unravel_index((~((array >= 0) & (array <= 1))).argmax(), array.shape)
        raise ValueError(
            f"{name}{[int(index) for index in place]} is {array[place]}, but expected a probability from 0 to 1.")
    return np.ascontiguousarray(array, np.float32)


def per_shot_errors(
        values: ArrayLike | None, errors: ArrayLike | None) -> tuple[dict[str, NDArray[Any]], Fields]:
    """The input and the settings that give each shot's probabilities of some errors."""
    if values is None:
        if errors is not None:
            raise ValueError("errors needs error_probabilities.")
        return {}, {}
    rows = probabilities(values, "error_probabilities")
    indices = None if errors is None else np.asarray(errors)
    if indices is not None and (indices.ndim != 1 or indices.dtype.kind not in "iu"):
        raise ValueError(f"errors: expected a list of indices, but got {indices.dtype} of the shape {indices.shape}.")
    chosen = None if indices is None else indices.clip(-1, 2**31 - 1).astype(np.int32).tobytes()
    return {"error_probabilities": rows}, {"errors": chosen, "width": rows.shape[1]}


def packed_shots(
        shots: ArrayLike, detectors: int, are_packed: bool, name: str = "shots", noun: str = "detectors"
) -> NDArray[np.uint8]:
    """The shots as [shot, byte], with the first detector in the lowest bit."""
    array = np.asarray(shots)
    width = (detectors + 7) // 8
    expected = width if are_packed else detectors
    if array.shape == (0,):
        array = array.reshape(0, expected)
    if array.ndim != 2 or array.shape[1] != expected:
        hint = (
            " For one shot, call decode." if array.shape == (detectors,) and name == "shots"
            else f" Pass bit_packed_shots={not are_packed}?" if array.shape[1:] in ((width,), (detectors,))
            else "")
        raise ValueError(
            f"{name}: expected the shape (shots, {expected}) for {detectors} {noun}, but got {array.shape}.{hint}")
    if not are_packed:
        return np.ascontiguousarray(np.packbits(whole_numbers(array, name, 1), axis=1, bitorder="little"))

    packed = np.ascontiguousarray(whole_numbers(array, name, 255))
    if detectors % 8 and (padding := packed[:, -1] >> detectors % 8).any():
        raise ValueError(
            f"{name}[{np.flatnonzero(padding)[0]}] has a bit set after its {detectors} {noun}. "
            "Pack with bitorder='little', and leave out appended observables.")
    return packed
