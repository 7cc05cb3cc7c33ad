using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>The posterior of the flips of all windows so far.</summary>
/// <remarks>
/// Flips add modulo two, so the means m = E[(-1)^flip] of independent windows multiply. Two windows that overlap both
/// count what lies in their overlap, and each has an end there at which a guess was frozen. The overlap alone has the
/// same errors and the same two ends, so its mean divides them out, as a separator does in a junction tree. What is
/// left of any doubt near a cut is then the judgement of the one window that saw both sides of it.
/// </remarks>
internal sealed class RunningPosterior(int observables)
{
    private readonly byte[] _flips = new byte[Bits.ByteCount(observables)];
    private readonly bool[] _isLikelier = new bool[observables];

    // Doubt is -ln |m|, which adds. The last entry is -ln of the confidence in the whole prediction.
    private readonly double[] _doubt = new double[observables + 1];
    private readonly double[] _lastDoubt = new double[observables + 1];

    public void Clear()
    {
        Array.Clear(_flips);
        Array.Clear(_isLikelier);
        Array.Clear(_doubt);
        Array.Clear(_lastDoubt);
    }

    /// <summary>Takes in the step whose window is row 2i, and whose overlap is the row after it.</summary>
    public void Add(DecodedBatch steps, int step)
    {
        (int window, int shared) = (2 * step, (2 * step) + 1);
        TensorPrimitives.Xor<byte>(_flips, steps.Flips(window), _flips);
        TensorPrimitives.Xor<byte>(_flips, steps.Flips(shared), _flips);
        for (int observable = 0; observable < observables; observable++)
        {
            (float own, float twice) = (steps.LogOdds(window)[observable], steps.LogOdds(shared)[observable]);
            _isLikelier[observable] ^= own > 0 != twice > 0;
            Add(observable, Doubt(Math.Abs(own)), Doubt(Math.Abs(twice)));
        }

        Add(observables, -Math.Log(steps.Confidence[window] + 1e-30), -Math.Log(steps.Confidence[shared] + 1e-30));
    }

    public void Write(DecodedBatch results, int shot)
    {
        _flips.CopyTo(results.Flips(shot));
        (double all, double weakest) = (1, 1);
        for (int observable = 0; observable < observables; observable++)
        {
            float size = Math.Clamp((float)Doubt(_doubt[observable]), float.Epsilon, Logit.Certain);
            results.LogOdds(shot)[observable] = _isLikelier[observable] ? size : -size;
            (all, weakest) = (all * Logit.Probability(size), Math.Min(weakest, Logit.Probability(size)));
        }

        // Observables that fail together make the first too small, and mistakes that cancel the second.
        results.Confidence[shot] = (float)Math.Min(weakest, Math.Max(all, Math.Exp(-_doubt[observables])));
    }

    /// <summary>-ln tanh(x / 2), which turns the size of log-odds into doubt, and doubt into that size.</summary>
    private static double Doubt(double size) =>
        size > 15 ? 2 * Math.Exp(-size) : -Math.Log(Math.Tanh((size / 2) + 1e-15));

    private void Add(int entry, double own, double shared)
    {
        // Decoders only estimate, so the overlap may have more doubt than either window. The surer of the two stands.
        double added = own - Math.Min(shared, Math.Max(own, _lastDoubt[entry]));
        _doubt[entry] = Math.Max(0, _doubt[entry] + added);
        _lastDoubt[entry] = Math.Min(own, _lastDoubt[entry] + added);
    }
}
