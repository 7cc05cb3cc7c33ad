namespace Microsoft.ML.DiffQec;

/// <summary>Some detectors of each shot of a batch, chosen at random.</summary>
/// <param name="Detectors">Which they are, in the place of the shots' events.</param>
/// <param name="Shares">The events with a half in their place: [shot, detector].</param>
internal sealed record HiddenEvents(ShotBatch Detectors, float[] Shares);

/// <summary>
/// Hides some detection events of most batches, for the trellis to predict from the others under the network's priors.
/// A shot has one label and dozens of such events. Priors that predict them well are those of the device as it was in
/// that shot, with its leakage and crosstalk, and they count no event twice.
/// </summary>
/// <param name="source">The shots.</param>
/// <param name="seed">Picks the batches and the detectors.</param>
internal sealed class MaskedBatches(IBatchSource source, ulong seed) : IBatchSource
{
    private const double BatchShare = 0.85;
    private const double HiddenShare = 0.15;

    public long BatchCount => source.BatchCount;

    public TrainingBatch Get(long index, double progress)
    {
        TrainingBatch batch = source.Get(index, progress);

        // The threads of a step take consecutive batches and wait for each other, so neighbours are of one kind.
        if (index / 2 * 0.6180339887498949 % 1 >= BatchShare || !batch.Layout.Sums(DiffQecEffort.Best))
        {
            return batch;
        }

        (ShotBatch shots, SplitMix random) = (batch.Shots, new(SplitMix.Derive(seed, (ulong)index)));
        byte[] summed = batch.Layout.Problem.Trellis!.Main.Detectors;
        HiddenEvents hidden =
            new(new(shots.DetectorCount, 0, shots.Count), new float[shots.Count * shots.DetectorCount]);
        for (int place = 0; place < hidden.Shares.Length; place++)
        {
            (int shot, int detector) = Math.DivRem(place, shots.DetectorCount);
            hidden.Shares[place] = Bits.Get(shots.Syndrome(shot), detector) ? 1 : 0;
            if (random.NextDouble() < HiddenShare && Bits.Get(summed, detector))
            {
                hidden.Shares[place] = 0.5f;
                Bits.Set(hidden.Detectors.Syndrome(shot), detector);
            }
        }

        return batch with { Hidden = hidden };
    }
}
