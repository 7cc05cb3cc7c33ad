"""A quantum error correction decoder for Stim's error models, with PyMatching's calls and sinter's."""

from diffqec._decoder import Decoder, ShotWarning
from diffqec._sinter import SinterDecoder, sinter_decoders
from diffqec._stream import StreamingDecoder

__all__ = ["Decoder", "StreamingDecoder", "ShotWarning", "SinterDecoder", "sinter_decoders"]
