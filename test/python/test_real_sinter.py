"""These run wherever sinter can be imported."""

import subprocess
import sys

import numpy as np
import pytest

import diffqec
from cases import tool

sinter = pytest.importorskip("sinter")
stim = pytest.importorskip("stim")


def memory(d, p):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=d, rounds=d, after_clifford_depolarization=p,
        before_measure_flip_probability=p)


def run_sinter(*arguments):
    program = "from sinter._command._main import main; main()"
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)], check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture
def circuits(tmp_path):
    paths = {(d, p): tmp_path / f"d={d},p={p},r={d}.stim" for d in (3, 5) for p in (0.004, 0.008)}
    for place, path in paths.items():
        memory(*place).to_file(path)
    return list(paths.values())


def test_two_workers_collect_the_rates_that_our_own_sweep_does(circuits, tmp_path):
    decoders = ["diffqec", "diffqec-matching"]
    tasks = [
        sinter.Task(circuit=stim.Circuit.from_file(path), json_metadata=sinter.comma_separated_key_values(str(path)))
        for path in circuits]

    theirs = sinter.collect(
        tasks=tasks, decoders=decoders, custom_decoders=diffqec.sinter_decoders(), num_workers=2, max_shots=20_000)
    tool("collect", "--circuits", *circuits, "--decoders", *decoders, "--max_shots", 20_000, "--seed", 1, "--quiet",
         "--save_resume_filepath", tmp_path / "ours.csv")

    def errors(stats):
        assert {row.shots for row in stats} == {20_000}
        ordered = sorted(stats, key=lambda row: (row.decoder, row.json_metadata["d"], row.json_metadata["p"]))
        return np.array([row.errors for row in ordered])

    theirs, ours = errors(theirs), errors(sinter.read_stats_from_csv_files(tmp_path / "ours.csv"))
    assert len(theirs) == 8
    assert (abs(theirs - ours) < 5 * np.sqrt(theirs + ours)).all()
    assert theirs[:4].sum() < theirs[4:].sum()


def test_its_command_finds_our_decoders_and_our_plot_reads_its_csv(circuits, tmp_path):
    run_sinter(
        "collect", "--circuits", *circuits, "--decoders", "diffqec", "--metadata_func", "auto", "--processes", 2,
        "--custom_decoders_module_function", "diffqec:sinter_decoders", "--max_shots", 10_000, "--quiet",
        "--save_resume_filepath", tmp_path / "theirs.csv")

    assert "diffqec, p=0.008: Λ = " in tool("plot", "--in", tmp_path / "theirs.csv").decode()


def test_it_discards_by_our_confidence():
    decoders = {"sure": diffqec.SinterDecoder(discard_below=0.99)}

    (row,) = sinter.collect(
        tasks=[sinter.Task(circuit=memory(3, 0.008))], decoders=["sure"], custom_decoders=decoders, num_workers=2,
        max_shots=20_000)

    assert 0.05 < row.discards / row.shots < 0.6
    assert row.errors < 0.005 * (row.shots - row.discards)


def test_its_combine_and_plot_read_our_csv(circuits, tmp_path):
    batches, totals = tmp_path / "batches.csv", tmp_path / "totals.csv"
    sweep = ["collect", "--circuits", *circuits, "--decoders", "matching", "--max_shots", 5000, "--quiet",
             "--max_batch_seconds", 0, "--save_resume_filepath", batches]
    tool(*sweep, "--shard", "0/2")
    tool(*sweep, "--out", totals)

    (tmp_path / "combined.csv").write_text(run_sinter("combine", batches))
    run_sinter("plot", "--in", batches, "--x_func", "m.p", "--group_func", "m.d", "--out", tmp_path / "plot.png")
    tool(*sweep[:-1], tmp_path / "combined.csv", "--shard", "0/2")

    def counts(path):
        stats = sinter.read_stats_from_csv_files(path)
        return {row.strong_id: (row.shots, row.errors, row.json_metadata, row.custom_counts) for row in stats}

    assert counts(tmp_path / "combined.csv") == counts(totals)
    assert [shots for shots, *_ in counts(totals).values()] == [5000] * 4
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
