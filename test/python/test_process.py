import pathlib
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import diffqec
from cases import MATCHING, SURFACE, decode_packed, packed, tool

OPEN = f"""
import diffqec, numpy, os
decoder = diffqec.Decoder.from_detector_error_model({str(SURFACE)!r})
shots = numpy.fromfile({str(MATCHING / "surface-events.b8")!r}, numpy.uint8).reshape(3000, -1)
def decode(shots): return decoder.decode_batch(shots, bit_packed_shots=True).tobytes()
"""


def test_the_package_is_small_and_brings_its_own_runtime():
    files = [path for path in pathlib.Path(diffqec.__file__).parent.rglob("*") if path.is_file()]
    script = OPEN + """
os.write(1, decode(shots))
child = open(f"/proc/self/task/{os.getpid()}/children").read().split()[0]
assert all("diffqec/engine/" in line for line in open(f"/proc/{child}/maps") if "coreclr" in line)
"""

    flips = subprocess.run([sys.executable, "-c", script], env={"PATH": ""}, check=True, stdout=subprocess.PIPE).stdout

    assert sum(path.stat().st_size for path in files) < 150e6
    assert flips == tool(
        "predict", "--decoder", "diffqec", "--dem", SURFACE, "--in", MATCHING / "surface-events.b8",
        "--out_format", "b8")


def test_preparing_a_decoder_does_not_wait_for_numpy():
    script = "import sys, diffqec; diffqec.Decoder.from_detector_error_model(sys.argv[1]); print(*sys.modules)"

    modules = subprocess.run([sys.executable, "-c", script, SURFACE], check=True, capture_output=True).stdout.split()

    assert b"diffqec._engine" in modules and b"numpy" not in modules


def test_killing_python_in_a_long_batch_leaves_nothing_running():
    script = OPEN + "print(flush=True); decode(numpy.tile(shots, (500, 1)))"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as python:
        python.stdout.readline()
        engine, = pathlib.Path(f"/proc/{python.pid}/task/{python.pid}/children").read_text().split()
        time.sleep(0.5)
        assert is_running(engine)
        python.send_signal(signal.SIGKILL)

    deadline = time.monotonic() + 10
    while is_running(engine) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(engine)


def test_both_sides_of_a_fork_go_on_decoding():
    script = OPEN + """
before = decode(shots[:100])
child = os.fork()
same = decode(shots[:100]) == before
if not child:
    os._exit(not same)
print(same, os.wait()[1])
"""

    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout == b"True 0\n"


def test_a_decoder_works_after_a_pickle_after_closing_and_from_threads():
    shots = packed("surface-events")[:200]
    with diffqec.Decoder.from_detector_error_model(SURFACE, effort="fast") as decoder:
        flips = decode_packed(decoder, shots)

    assert (decode_packed(pickle.loads(pickle.dumps(decoder)), shots) == flips).all()
    with ThreadPoolExecutor(4) as threads:
        pieces = threads.map(lambda piece: decode_packed(decoder, piece), np.split(shots, 20))
    assert (np.concatenate(list(pieces)) == flips).all()


def is_running(process):
    try:
        return pathlib.Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
