using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>The same shots at distance 5, with more and more of what the readout has recorded.</summary>
internal static class SoftPart
{
    private const string Circuit = "--circuit circuit.stim";

    public static ResultTable Measure(ReadoutBench bench)
    {
        ResultTable table = new(
            "readout-soft", "device", "decoder", "input", "shots", "mistakes", "ratio", "ratio_low", "ratio_high",
            "microseconds");
        StimCircuit circuit = ReadoutBench.Memory(5, 5, 0.002, 0.03);
        bench.Save(circuit, "circuit.stim");
        int shots = bench.Run.Scaled(500_000);

        // Each ratio is to the row before. A classifier may round a point otherwise, so each input has its own flips.
        void Compare(string device, string decoder, params (string Name, string File)[] inputs)
        {
            bool[]? before = null;
            foreach ((string name, string file) in inputs)
            {
                WriteFlips(bench, circuit, file);
                string flag = file == "raw.b8" ? "--measurements_in" : "--soft_measurements_in";
                (bool[] wrong, double time) = bench.Predict($"{Circuit} --decoder {decoder} {flag} {file}");
                object?[] ratio = before is null ? [null, null, null] : ReadoutBench.Ratio(wrong, before);
                table.Add([device, decoder, name, shots, wrong.Count(shot => shot), .. ratio, time]);
                before = wrong;
            }
        }

        FormattableString sample = $"sample --in circuit.stim --shots {shots} --seed {bench.Seed} --out raw.b8";
        bench.Tool($"{sample} --soft_out soft.npy");
        foreach (string decoder in (string[])["matching", "correlated_matching", "belief_matching", "diffqec"])
        {
            Compare("Gaussian", decoder, ("hard", "raw.b8"), ("soft", "soft.npy"));
        }

        bench.Tool($"{sample} --relaxation 0.02 --leakage 0.001 --iq_out points.npy --calibration_out three.csv");
        File.WriteAllLines(
            bench.Run.Scratch.Path("two.csv"),
            File.ReadLines(bench.Run.Scratch.Path("three.csv")).Where(row => row.Split(',')[1] != "2"));
        foreach (string states in (string[])["two", "three"])
        {
            bench.Tool($"classify {Circuit} --calibration {states}.csv --in points.npy --out {states}.npy");
        }

        Compare("Leaky", "diffqec", ("hard", "raw.b8"), ("soft", "two.npy"), ("soft with flags", "three.npy"));
        return table;
    }

    private static void WriteFlips(ReadoutBench bench, StimCircuit circuit, string name)
    {
        string path = bench.Run.Scratch.Path(name);
        using MeasurementReader reader =
            new(new(circuit), new(File.OpenRead(path), name, ShotFormats.FromExtension(name)), null);
        using var writer = ShotWriter.Create(bench.Run.Scratch.Path("flips.01"), ShotFormat.ZeroOne, 0, 1);
        for (var batch = ShotBatch.ForStreaming(circuit.DetectorCount, 1); reader.Read(batch);)
        {
            writer.Write(batch);
        }

        writer.Complete();
    }
}
