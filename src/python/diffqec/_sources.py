"""Turns the objects, texts and files that describe a decoder into the fields that open the engine."""

import operator
import os
from typing import Literal

from diffqec._engine import Fields

FilePath = str | os.PathLike[str]
Window = Literal["auto"] | int | None

_STIM_TYPES = {"dem": "DetectorErrorModel", "circuit": "Circuit"}


def noise_fields(source: object, kind: Literal["dem", "circuit"]) -> Fields:
    """Reads one of Stim's objects, its text, or its file."""
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _names_file(source)):
        return {kind: _read(source), "noise_name": os.fspath(source)}
    if isinstance(source, (str, bytes)) or type(source).__name__ == _STIM_TYPES[kind]:
        text = source if isinstance(source, bytes) else str(source).encode()
        return {kind: text, "noise_name": "the error model" if kind == "dem" else "the circuit"}
    raise TypeError(f"Expected a stim.{_STIM_TYPES[kind]}, its text or a path, but got {type(source).__name__}.")


def decoder_fields(
        decoder: str | None, model: FilePath | None, effort: str | None, threads: int | None, check_shots: bool
) -> Fields:
    if decoder is not None and model is not None:
        raise ValueError("Give decoder or model, not both.")
    if threads is not None and not 1 <= operator.index(threads) <= 1024:
        raise ValueError(f"threads expects a whole number from 1 to 1024 but got {threads}.")
    choice: Fields = (
        {"decoder": "diffqec" if decoder is None else str(decoder)} if model is None
        else {"model": _read(model), "model_name": os.fspath(model)})
    return {
        **choice,
        "effort": None if effort is None else str(effort),
        "threads": None if threads is None else int(threads),
        "check_shots": bool(check_shots),
    }


def _names_file(text: str) -> bool:
    """An instruction with targets has a space, so one word is a path too."""
    return "\n" not in text and (os.path.isfile(text) or text.endswith((".dem", ".stim")) or len(text.split()) == 1)


def _read(path: FilePath) -> bytes:
    with open(os.fspath(path), "rb") as file:
        return file.read()


def window_fields(window: Window, buffer: int | None) -> Fields:
    if window is None:
        if buffer is not None:
            raise ValueError("window_buffer needs window.")
        return {}
    if isinstance(window, str) and window != "auto":
        raise ValueError(f"window expects 'auto' or a number of rounds but got {window!r}.")
    sizes = {"window_rounds": None if isinstance(window, str) else window, "window_buffer": buffer}
    for name, size in sizes.items():
        if size is not None and not 1 <= operator.index(size) <= 1024:
            raise ValueError(f"{name.removesuffix('_rounds')} expects from 1 to 1024 rounds but got {size}.")
    return {"window": True, **{name: int(size) for name, size in sizes.items() if size is not None}}
