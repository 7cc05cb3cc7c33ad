using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Microsoft.ML.DiffQec;

/// <summary>Hashes a noise model. Stored files hold the result, so it can never change.</summary>
internal static class ErrorModelFingerprint
{
    public static string Of(DetectorErrorModel model)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        Append<double>(hash, model.Probabilities);
        int[][] structure =
        [
            [model.DetectorCount, model.ObservableCount], model.Effects.PartStarts,
            model.PartDetectors.Starts, model.PartDetectors.Items,
            model.PartObservables.Starts, model.PartObservables.Items,
        ];
        foreach (int[] indices in structure)
        {
            Append<int>(hash, indices);
        }

        Append(hash, model.Placements.Placed);
        foreach (int detector in model.Placements.Placed)
        {
            Append(hash, model.Coordinates(detector));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    private static void Append<T>(IncrementalHash hash, ReadOnlySpan<T> values)
        where T : struct
    {
        hash.AppendData(MemoryMarshal.AsBytes<int>([values.Length]));
        hash.AppendData(MemoryMarshal.AsBytes(values));
    }
}
