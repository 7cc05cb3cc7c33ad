using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>The exact posterior of a whole noise model, with any number of observables.</summary>
internal sealed class TrellisDecoder(DetectorErrorModel merged, TrellisPlan plan) : IShotDecoder
{
    private readonly Trellis _trellis = new(plan);
    private readonly ErrorLogOdds _logOdds = new(merged);
    private readonly float[] _posterior = new float[1 << plan.ObservableCount];

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        int stride = Bits.ByteCount(merged.DetectorCount);
        for (int shot = 0; shot < count; shot++)
        {
            DecodeShot(syndromes.Slice(shot * stride, stride), priors[shot], results, shot);
            if (results.Query is (byte[] asked, float[] answers))
            {
                int flips = 0;
                foreach (int observable in Bits.Ones(asked.AsSpan(shot * results.FlipBytes, results.FlipBytes)))
                {
                    flips |= 1 << observable;
                }

                answers[shot] = _posterior[flips];
            }
        }
    }

    /// <summary>Writes the likeliest class, its probability and each observable's marginal.</summary>
    public void DecodeShot(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> priors, DecodedBatch results, int shot)
    {
        _trellis.Sum(syndrome, _logOdds.Of(priors), _posterior);
        int mode = TensorPrimitives.IndexOfMax<float>(_posterior);
        results.Flips(shot).Clear();
        results.Confidence[shot] = _posterior[mode];
        for (int observable = 0; observable < results.ObservableCount; observable++)
        {
            (double kept, double flipped) = (double.Epsilon, double.Epsilon);
            for (int flips = 0; flips < _posterior.Length; flips++)
            {
                ((flips >> observable & 1) == 0 ? ref kept : ref flipped) += _posterior[flips];
            }

            results.LogOdds(shot)[observable] =
                Math.Clamp((float)Math.Log(flipped / kept), -Logit.Certain, Logit.Certain);
            if ((mode >> observable & 1) != 0)
            {
                Bits.Set(results.Flips(shot), observable);
            }
        }
    }

    public void Dispose()
    {
    }
}
