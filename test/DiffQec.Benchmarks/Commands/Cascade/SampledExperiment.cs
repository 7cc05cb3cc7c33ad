using System.Globalization;

namespace DiffQec.Benchmarks;

/// <summary>An experiment whose shots need not fit in memory together.</summary>
internal sealed record SampledExperiment(string Name, DetectorErrorModel Noise, int ShotCount, int Seed)
{
    private const int ChunkBytes = 64 << 20;

    public static SampledExperiment Parse(string text, int shots, int seed)
    {
        if (text.Split('=', 2) is [string name, string path])
        {
            bool isModel = Path.GetExtension(path) == ".dem";
            DetectorErrorModel noise = isModel ? DetectorErrorModel.Load(path) : StimCircuit.Load(path).ToErrorModel();
            return new(name, noise, shots, seed);
        }

        string[] fields = text.Split(':');
        double[] numbers = [.. fields.Skip(1).Select(field => double.Parse(field, CultureInfo.InvariantCulture))];
        (int distance, double strength, int rounds) = numbers switch
        {
            [double d, double p] => ((int)d, p, (int)d),
            [double d, double p, double r] => ((int)d, p, (int)r),
            _ => throw new ArgumentException($"Expected NAME=FILE, CODE:D:P or CODE:D:P:ROUNDS, but got {text}."),
        };
        StimCircuit circuit = fields[0] switch
        {
            "surface" => StimCircuit.Si1000SurfaceCodeMemory(distance, rounds, strength),
            "toric" => StimCircuit.Si1000ToricCodeMemory(distance, rounds, strength),
            "uniform" => StimCircuit.SurfaceCodeMemory(distance, rounds, CircuitNoise.Uniform(strength)),
            "capacity" => StimCircuit.CodeCapacity(distance, strength),
            _ => throw new ArgumentException($"Expected surface, toric, uniform or capacity, but got {fields[0]}."),
        };
        return new(text, circuit.ToErrorModel(), shots, seed);
    }

    /// <summary>Shots that neither training nor tuning has seen.</summary>
    public IEnumerable<ShotBatch> Chunks()
    {
        NoiseSampler sampler = new(Noise);
        ulong seed = SplitMix.Derive((ulong)Seed, System.Text.Encoding.UTF8.GetBytes(Noise.Key));
        int size = Math.Max(1, ChunkBytes / Bits.ByteCount(Noise.DetectorCount));
        for (int done = 0; done < ShotCount; done += size)
        {
            ShotBatch shots = new(Noise.DetectorCount, Noise.ObservableCount, Math.Min(size, ShotCount - done));
            sampler.Sample(SplitMix.Derive(seed, (ulong)done), shots.Capacity, shots);
            yield return shots;
        }
    }

    public ShotDecoder OpenPretrained(DiffQecEffort effort) =>
        ShotDecoder.LoadPretrained(Noise, new() { Decoding = new() { Effort = effort } });
}
