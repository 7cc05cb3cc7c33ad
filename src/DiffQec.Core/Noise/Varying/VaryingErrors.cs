using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The faults of a noise model whose probability each shot may give for itself. Each is one cause of an error, perhaps
/// among others. A shot has one value for each. Immutable.
/// </summary>
/// <param name="Errors">The error of each fault, or -1 if it does nothing.</param>
/// <param name="Usual">The probability that the model has for each fault. It is never one half.</param>
internal sealed record VaryingErrors(int[] Errors, double[] Usual)
{
    /// <summary>What a model has for a fault that never happens, since solvers drop an error of zero.</summary>
    public const double Unlikely = 1e-9;

    // A float near one is this far from the next.
    private const float Rounding = 1.2e-7f;

    /// <summary>
    /// Where the faults are wrong measurements, whether a network may know the outcome of each. A value is then a
    /// reading: the probability that the outcome is 1. Otherwise this is null, and a value is the fault's probability.
    /// </summary>
    public bool[]? IsPublic { get; init; }

    /// <summary>In a window, the place of its first value among those of the whole shot.</summary>
    internal int First { get; init; }

    internal int Count => Errors.Length;

    internal bool AreReadings => IsPublic is not null;

    /// <summary>A model that was stored as text, with these faults, which were stored beside it.</summary>
    /// <exception cref="InvalidDataException">They are not of that model.</exception>
    public DetectorErrorModel AttachTo(DetectorErrorModel model) =>
        Usual.Length == Count
        && (IsPublic?.Length ?? Count) == Count
        && Array.TrueForAll(Errors, error => error >= -1 && error < model.ErrorCount)
        && Array.TrueForAll(Usual, usual => usual is >= 0 and <= 1 and not 0.5)
            ? model.WithVarying(this, model.Probabilities)
            : throw new InvalidDataException("Its per-shot errors are not of its noise model.");

    /// <summary>The nearest probability from which the other causes of an error can be told apart again.</summary>
    public static double Separable(double probability) =>
        probability == 0.5 ? 0.5 - 1e-7 : Math.Clamp(probability, Unlikely, 1 - Unlikely);

    /// <summary>The place of the first value that is not from 0 to 1, or -1.</summary>
    public static int FindInvalid(ReadOnlySpan<float> values)
    {
        // Both are NaN if any value is.
        if (values.IsEmpty || (TensorPrimitives.Min(values) >= 0 && TensorPrimitives.Max(values) <= 1))
        {
            return -1;
        }

        int place = 0;
        while (values[place] is >= 0 and <= 1)
        {
            place++;
        }

        return place;
    }

    /// <summary>
    /// The chance of the less likely case. A reading and its opposite give the same float, so that no outcome shows.
    /// </summary>
    public float Doubt(float value) => AreReadings ? 1 - Math.Max(value, 1 - value) : Math.Min(value, 1 - value);

    /// <summary>Whether a value has the doubt that the model has.</summary>
    public bool IsUsual(int fault, float value)
    {
        double usual = Math.Min(Usual[fault], 1 - Usual[fault]);
        return Math.Abs(Doubt(value) - usual) <= (AreReadings ? Rounding : Unlikely + (Rounding * usual));
    }

    public bool AreUsual(ReadOnlySpan<float> values)
    {
        int fault = 0;
        while (fault < values.Length && IsUsual(fault, values[fault]))
        {
            fault++;
        }

        return fault == values.Length;
    }

    /// <summary>Whether the fault is likelier than not in just one of the shot and the model.</summary>
    public bool IsReversed(int fault, float value) => (!AreReadings && value > 0.5) != Usual[fault] > 0.5;

    /// <summary>The same faults in a model whose errors have other numbers, or -1.</summary>
    public VaryingErrors Renumber(int[] numbers) =>
        this with { Errors = Array.ConvertAll(Errors, error => error < 0 ? -1 : numbers[error]) };

    /// <summary>The run of faults that a part of the model has, given the new error of each.</summary>
    public VaryingErrors Slice(List<(int Fault, int Error)> kept)
    {
        (int first, int end) = (kept.Min().Fault, kept.Max().Fault + 1);
        int[] errors = [.. Enumerable.Repeat(-1, end - first)];
        kept.ForEach(entry => errors[entry.Fault - first] = entry.Error);
        return new(errors, Usual[first..end]) { IsPublic = IsPublic?[first..end], First = First + first };
    }

    /// <summary>A hash of all but <see cref="First"/>.</summary>
    public string Describe()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(MemoryMarshal.AsBytes(Errors.AsSpan()));
        hash.AppendData(MemoryMarshal.AsBytes(Usual.AsSpan()));
        hash.AppendData(MemoryMarshal.AsBytes(IsPublic.AsSpan()));
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
