using System.Collections.Concurrent;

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

    // A model with two bases spends this share of the phase on patches, which are five times as fast. There the network
    // also learns to make up for belief propagation, and the rest of the phase takes that out again.
    private const double PatchShare = 0.7;

    private readonly ConcurrentDictionary<InputLayout, Lazy<Patches>> _patches = [];

    public long BatchCount => source.BatchCount;

    public TrainingBatch Get(long index, double progress)
    {
        TrainingBatch batch = source.Get(index, progress);
        if (!batch.Layout.Sums(DiffQecEffort.Best))
        {
            return batch;
        }

        // The threads of a step take consecutive batches and wait for each other, so neighbours are of one kind.
        TrellisModel sum = batch.Layout.Problem.Trellis!;
        bool isEarly = sum.Side is not null && progress < PatchShare;
        if (index / 2 * 0.6180339887498949 % 1 >= BatchShare)
        {
            return isEarly ? batch : batch with { Sum = sum };
        }

        SplitMix random = new(SplitMix.Derive(seed, (ulong)index));
        if (sum.Side is not null)
        {
            Patches patches = _patches.GetOrAdd(
                batch.Layout, layout => new(() => new(layout.Problem.Trellis!, layout.Events.Channel))).Value;
            sum = isEarly ? patches.Small[random.Next((uint)patches.Small.Length)] : patches.Basis;
        }

        return batch with { Sum = sum, Hidden = Hide(batch.Shots, sum.Main.Detectors, ref random) };
    }

    private static HiddenEvents Hide(ShotBatch shots, byte[] summed, ref SplitMix random)
    {
        HiddenEvents hidden =
            new(new(shots.DetectorCount, 0, shots.Count), new float[shots.Count * shots.DetectorCount]);
        for (int place = 0; place < hidden.Shares.Length; place++)
        {
            (int shot, int detector) = Math.DivRem(place, shots.DetectorCount);
            hidden.Shares[place] = Bits.Get(shots.Syndrome(shot), detector) ? 1 : 0;
            if (Bits.Get(summed, detector) && random.NextDouble() < HiddenShare)
            {
                hidden.Shares[place] = 0.5f;
                Bits.Set(hidden.Detectors.Syndrome(shot), detector);
            }
        }

        return hidden;
    }
}
