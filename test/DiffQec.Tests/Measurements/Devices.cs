namespace DiffQec.Tests;

/// <summary>Small circuits whose measurements go wrong as <c>M(p)</c>, and what a device records of them.</summary>
internal static class Devices
{
    public static StimCircuit Surface(int distance, int rounds, double noise = 0.004, double readout = 0.04) =>
        WithReadout(StimCircuit.SurfaceCodeMemory(distance, rounds, CircuitNoise.Uniform(noise)), _ => readout);

    public static StimCircuit Repetition(int rounds) =>
        WithReadout(StimCircuit.RepetitionCodeMemory(3, rounds, CircuitNoise.Uniform(0.02)), _ => 0.06);

    /// <summary>The circuit, unrolled, with a flip probability of its own for each measurement.</summary>
    public static StimCircuit WithReadout(StimCircuit circuit, Func<int, double> flip)
    {
        int result = 0;
        CircuitInstruction[] lines =
        [
            .. CircuitInstruction.Unroll(circuit.Instructions).SelectMany(line => line.Gate.Measures
                ? [.. line.Targets.Select(target => line with { Targets = [target], Arguments = [flip(result++)] })]
                : (CircuitInstruction[])[line]),
        ];
        return new(circuit.Name, lines, circuit.DetectorCount, circuit.ObservableCount);
    }

    public static byte[] RandomBits(int bitCount, int shots)
    {
        (Random random, byte[] records) = (new(bitCount), new byte[shots * Bits.ByteCount(bitCount)]);
        for (int bit = 0; bit < shots * bitCount; bit++)
        {
            (int shot, int place) = Math.DivRem(bit, bitCount);
            Bits.FlipAll(records.AsSpan(shot * Bits.ByteCount(bitCount)), random.Next(2) == 0 ? [] : [place]);
        }

        return records;
    }

    /// <summary>Each outcome's probability of being 1: [shot, measurement].</summary>
    public static float[] Readings(StimCircuit circuit, int count, DeviceNoise? noise = null, ulong seed = 1)
    {
        (DeviceSampler device, int width) = (new(circuit, noise ?? new()), circuit.MeasurementCount);
        float[] readings = new float[count * width];
        for (int first = 0; first < count; first += 64)
        {
            device.Sample(SplitMix.Derive(seed, (ulong)first), 64, new byte[64 * Bits.ByteCount(width)], []);
            device.Classify(readings.AsSpan(first * width, Math.Min(64, count - first) * width));
        }

        return readings;
    }

    /// <summary>Shots that have the readings for their own values.</summary>
    public static ShotBatch Shots(MeasurementConverter converter, float[] readings)
    {
        int count = readings.Length / converter.MeasurementCount;
        ShotBatch shots = new(converter.Circuit.DetectorCount, converter.Circuit.ObservableCount, count)
        {
            Count = count,
            PriorCount = converter.MeasurementCount,
        };
        converter.ConvertSoft(readings, [], shots.Syndromes, shots.Labels);
        readings.CopyTo(shots.PriorsOf(0, count));
        return shots;
    }

    /// <summary>Decodes through the public calls, with the shots' own values or without.</summary>
    public static DecodedBatch Decode(this ShotDecoder decoder, ShotBatch shots, bool withPriors)
    {
        DecodedBatch own = new(shots.ObservableCount, shots.Count);
        _ = withPriors
            ? decoder.DecodeWithPriors(
                shots.Syndromes, shots.PriorsOf(0, shots.Count), own.AllFlips, own.AllLogOdds, own.Confidence)
            : decoder.Decode(shots.Syndromes, own.AllFlips, own.AllLogOdds, own.Confidence);
        return own;
    }
}
