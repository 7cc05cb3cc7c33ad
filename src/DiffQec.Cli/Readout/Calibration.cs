using System.Numerics;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>A table of calibration shots. Each row has a qubit, the state that was prepared, I and Q.</summary>
internal static class Calibration
{
    public const int Width = 4;

    /// <summary>Each qubit reads out as it does in its first measurement.</summary>
    public static float[] Sample(DeviceSampler device, bool withLeaked, int shots, ulong seed)
    {
        (List<float> rows, SplitMix random) = ([], new(seed));
        foreach ((MeasuredResult result, AnalogReadout readout) in device.Results.Zip(device.Readouts)
            .Where(own => own.First.Qubit >= 0).DistinctBy(own => own.First.Qubit))
        {
            for (int shot = 0; shot < shots * (withLeaked ? 3 : 2); shot++)
            {
                Complex point = readout.Read(shot / shots, ref random, out _);
                rows.AddRange([result.Qubit, shot / shots, (float)point.Real, (float)point.Imaginary]);
            }
        }

        return [.. rows];
    }

    /// <summary>Fits a classifier for each qubit in the table.</summary>
    public static Dictionary<int, ReadoutClassifier> Fit(Stream stream, string name)
    {
        var table = ValueReader.Open(stream, name, new(Width, "a qubit, a state, I and Q", AreProbabilities: false));
        (Dictionary<int, List<Complex>[]> points, float[] row) = ([], new float[Width]);
        for (long index = 0; table.Read(row) > 0; index++)
        {
            if (row is not [>= 0 and <= CircuitLimits.TargetValue, 0 or 1 or 2, ..] || !float.IsInteger(row[0]))
            {
                throw new DiffQecFormatException(
                    $"{name}, row {index}: expected a qubit and a state of 0, 1 or 2, but got {row[0]} and {row[1]}.");
            }

            points.TryAdd((int)row[0], [[], [], []]);
            points[(int)row[0]][(int)row[1]].Add(new(row[2], row[3]));
        }

        return points.ToDictionary(qubit => qubit.Key, qubit =>
        {
            try
            {
                return ReadoutClassifier.Fit([.. qubit.Value[0]], [.. qubit.Value[1]], [.. qubit.Value[2]]);
            }
            catch (ArgumentException cause)
            {
                throw new DiffQecFormatException($"{name}, qubit {qubit.Key}: {cause.Message}", cause);
            }
        });
    }
}
