using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>Whole runs of <c>m2d</c>, start-up included, on circuits with a sweep bit for each data qubit.</summary>
internal static class ConversionPart
{
    public static ResultTable Measure(ReadoutBench bench)
    {
        Peer? stim = Peer.Find("stim");
        Peer? installed = Peer.Find("diffqec", otherwise: "the plain build is timed, which starts more slowly");
        ResultTable table = new(
            "readout-m2d", "distance", "rounds", "shots", "format", "seconds", "stim_seconds", "time_ratio_to_stim");
        foreach ((int distance, int rounds, int fullShots, string format) in ((int, int, int, string)[])
            [(5, 25, 50_000, "b8"), (5, 25, 1_000_000, "b8"), (5, 25, 200_000, "01"), (11, 11, 500_000, "b8"),
            (25, 25, 50_000, "b8")])
        {
            int shots = bench.Run.Scaled(fullShots);
            StimCircuit circuit = WithSweepBits(ReadoutBench.Memory(distance, rounds, 0.001, 0.001));
            bench.Save(circuit, "circuit.stim");
            WriteRandom(bench, $"raw.{format}", circuit.MeasurementCount, shots);
            WriteRandom(bench, $"sweep.{format}", circuit.SweepBitCount, shots);
            string[] Command(string name) =>
            [
                .. bench.Words($"m2d --circuit circuit.stim --in raw.{format} --sweep sweep.{format}"),
                .. bench.Words($"--in_format {format} --sweep_format {format} --out_format {format}"),
                .. bench.Words($"--append_observables --out {name}.{format}"),
            ];
            double[] seconds = BenchmarkRun.BestSeconds(
                5, () => (installed ?? Peer.Tool).Run(Command("ours")), () => stim?.Run(Command("stims")));
            byte[] Bytes(string name) => File.ReadAllBytes(bench.Run.Scratch.Path($"{name}.{format}"));
            if (stim is not null && !Bytes("ours").SequenceEqual(Bytes("stims")))
            {
                throw new InvalidOperationException($"The detection events at distance {distance} are not Stim's.");
            }

            double? stims = stim is null ? null : seconds[1];
            table.Add(distance, rounds, shots, format, seconds[0], stims, seconds[0] / stims);
        }

        return table;
    }

    private static StimCircuit WithSweepBits(StimCircuit circuit)
    {
        string[] lines = circuit.ToString().Split('\n');
        IEnumerable<string> pairs = circuit.Instructions.Last(line => line.Gate.Measures).Targets
            .Select((qubit, bit) => $"sweep[{bit}] {qubit}");
        int start = Array.IndexOf(lines, "TICK");
        return StimCircuit.Parse(
            string.Join('\n', [.. lines[..start], $"CX {string.Join(' ', pairs)}", .. lines[start..]]));
    }

    /// <summary>The work does not depend on the bits.</summary>
    private static void WriteRandom(ReadoutBench bench, string name, int bitCount, int shots)
    {
        ShotFormat format = ShotFormats.FromExtension(name)!.Value;
        using var writer = ShotWriter.Create(bench.Run.Scratch.Path(name), format, bitCount, 0);
        (Random random, byte[] record) = (new(bench.Seed), new byte[Bits.ByteCount(bitCount)]);
        for (int shot = 0; shot < shots; shot++)
        {
            random.NextBytes(record);
            record[^1] >>= (8 * record.Length) - bitCount;
            writer.Write(record, 1);
        }

        writer.Complete();
    }
}
