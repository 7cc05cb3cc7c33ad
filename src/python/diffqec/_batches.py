"""Sends packed shots to the engine, and gathers its answers in arrays."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from diffqec._decoder import ShotWarning
from diffqec._engine import Engine

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A batch goes to the engine in pieces of about this size, which bounds the engine's memory.
_PIECE_BYTES = 1 << 24


def decode_packed(
        engine: Engine, observables: int, packed: NDArray[np.uint8], pack_flips: bool, correlated: bool,
        with_weights: bool, with_probabilities: bool, with_confidences: bool) -> list[NDArray[Any]]:
    """The flips, and then the extras that are asked for."""
    if with_weights and correlated:
        raise ValueError("Weights are those of plain matching. Ask for them without enable_correlations.")
    count, flip_bytes = len(packed), (observables + 7) // 8
    results: dict[str, NDArray[Any]] = {"flips": np.empty((count, flip_bytes), np.uint8)}
    if with_weights:
        results["weights"] = np.empty(count, np.float64)
    if with_probabilities:
        results["probabilities"] = np.empty((count, observables), np.float32)
    if with_confidences:
        results["confidences"] = np.empty(count, np.float32)

    step = max(1, _PIECE_BYTES // (packed.shape[1] + 4 * observables))
    for first in range(0, count, step):
        piece = packed[first:first + step]
        reply = engine.ask({
            "shots": piece.reshape(-1).data, "count": len(piece), "correlated": bool(correlated),
            "weights": bool(with_weights), "probabilities": bool(with_probabilities or with_confidences),
        })
        for name, result in results.items():
            result[first:first + step].reshape(-1)[:] = np.frombuffer(reply[name], result.dtype)
        if "warning" in reply:
            warnings.warn(str(reply["warning"], "utf-8"), ShotWarning, stacklevel=3)

    if not pack_flips:
        results["flips"] = np.unpackbits(results["flips"], axis=1, count=observables, bitorder="little")
    return list(results.values())
