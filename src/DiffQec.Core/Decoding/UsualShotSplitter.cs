namespace Microsoft.ML.DiffQec;

/// <summary>
/// Gives the shots whose values are the model's own to a decoder that takes no values, and the others to one that does.
/// </summary>
internal sealed class UsualShotSplitter(IShotDecoder usual, Func<IShotDecoder> createOther, DetectorErrorModel model)
    : IShotDecoder
{
    private readonly DecodedBatch _lone = new(model.ObservableCount, 1);
    private IShotDecoder? _other;

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        int first = 0;
        while (first < count && model.Varying!.AreUsual(priors[first]))
        {
            first++;
        }

        if (first == count)
        {
            usual.Decode(syndromes, count, results);
            return;
        }

        (_other ??= createOther()).Decode(syndromes, count, results, priors);
        for (int shot = 0, stride = Bits.ByteCount(model.DetectorCount); shot < count; shot++)
        {
            if (model.Varying!.AreUsual(priors[shot]))
            {
                usual.Decode(syndromes.Slice(shot * stride, stride), 1, _lone);
                _lone.CopyShot(0, results, shot);
            }
        }
    }

    public void Dispose()
    {
        usual.Dispose();
        _other?.Dispose();
    }
}
