"""Python's side of the benchmark `python`, which gives it its files. It prints seconds."""

import sys
import time


def start(dem, events):
    """From the import to a prepared decoder, to numpy, and to the result of a first batch."""
    first = time.perf_counter()
    import diffqec
    decoder = diffqec.Decoder.from_detector_error_model(dem)
    prepared = time.perf_counter()
    import numpy as np
    imported = time.perf_counter()
    shots = np.fromfile(events, np.uint8).reshape(-1, (decoder.num_detectors + 7) // 8)
    decoder.decode_batch(shots, bit_packed_shots=True)
    return prepared - first, imported - first, time.perf_counter() - first


def batches(dem, events, size, threads):
    """The best of some passes over packed shots, and over shots of one byte a detector."""
    import numpy as np
    import diffqec
    decoder = diffqec.Decoder.from_detector_error_model(dem, threads=int(threads))
    packed = np.fromfile(events, np.uint8).reshape(-1, int(size), (decoder.num_detectors + 7) // 8)
    plain = np.unpackbits(packed, axis=2, count=decoder.num_detectors, bitorder="little")

    def one_pass(shots):
        first = time.perf_counter()
        for batch in shots:
            decoder.decode_batch(batch, bit_packed_shots=shots is packed)
        return time.perf_counter() - first

    return [min(one_pass(shots) for _ in range(6)) for shots in (packed, plain)]


print(*{"start": start, "batches": batches}[sys.argv[1]](*sys.argv[2:]))
