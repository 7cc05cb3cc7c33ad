namespace Microsoft.ML.DiffQec;

/// <summary>
/// What <see cref="Complement"/> does for a model, for the values of each shot: a fault that is likelier than not in
/// that shot alone is taken off its events and added to its prediction. It serves one thread.
/// </summary>
internal sealed class Reversal(DetectorErrorModel noise)
{
    private readonly VaryingErrors _varying = noise.Varying!;
    private readonly bool _hasLikelyFault = noise.Varying!.Usual.Any(usual => usual > 0.5);
    private readonly List<(int Shot, int Error)> _taken = [];
    private byte[] _syndromes = [];

    /// <summary>The events without those faults. They are valid until the next call.</summary>
    public ReadOnlySpan<byte> TakeOff(ReadOnlySpan<byte> syndromes, int count, ShotPriors priors)
    {
        _taken.Clear();
        for (int shot = 0; shot < count && (_hasLikelyFault || !_varying.AreReadings); shot++)
        {
            ReadOnlySpan<float> values = priors[shot];
            for (int fault = 0; fault < values.Length; fault++)
            {
                if (_varying.IsReversed(fault, values[fault]) && _varying.Errors[fault] >= 0)
                {
                    _taken.Add((shot, _varying.Errors[fault]));
                }
            }
        }

        if (_taken.Count == 0)
        {
            return syndromes;
        }

        int stride = Bits.ByteCount(noise.DetectorCount);
        Span<byte> own = GrowingBuffer.Take(ref _syndromes, count * stride);
        syndromes[..own.Length].CopyTo(own);
        foreach ((int shot, int error) in _taken)
        {
            Bits.FlipAll(own[(shot * stride)..], noise.Detectors[error]);
        }

        return own;
    }

    /// <summary>Takes those faults off the events and the labels of a batch.</summary>
    public void TakeOff(ShotBatch shots)
    {
        TakeOff(shots.Syndromes, shots.Count, shots.Priors).CopyTo(shots.Syndromes);
        _taken.ForEach(taken => Bits.FlipAll(shots.Label(taken.Shot), noise.Observables[taken.Error]));
    }

    public void PutBack(DecodedBatch results)
    {
        foreach ((int shot, int error) in _taken)
        {
            foreach (int observable in noise.Observables[error])
            {
                Bits.Flip(results.Flips(shot), observable);
                results.LogOdds(shot)[observable] *= -1;
            }
        }
    }
}
