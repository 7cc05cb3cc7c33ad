namespace Microsoft.ML.DiffQec;

/// <summary>
/// Data augmentation: measured shots with a little sampled noise added. Errors add modulo two, so the labels stay
/// exact, and each pass turns different easy shots into hard ones. The extra noise fades out, so training ends on the
/// shots as they are.
/// </summary>
internal sealed class AugmentedBatches(IBatchSource rows, ulong seed) : IBatchSource
{
    // The extra noise at the start, as a share of the noise model's.
    private const double Strength = 0.25;

    private readonly System.Collections.Concurrent.ConcurrentDictionary<InputLayout, NoiseSampler> _samplers = [];

    public long BatchCount => rows.BatchCount;

    public TrainingBatch Get(long index, double progress)
    {
        TrainingBatch batch = rows.Get(index, progress);

        // Added errors would not show in a shot's own readings, and a network could tell them by that.
        if (batch.Layout.Noise is null || batch.Shots.PriorCount > 0)
        {
            return batch;
        }

        NoiseSampler sampler = _samplers.GetOrAdd(batch.Layout, layout =>
            new NoiseSampler(layout.Problem.Model.WithProbabilities(
                [.. layout.Problem.Model.Probabilities.Select(probability => probability * Strength)])));
        ShotBatch shots = batch.Shots;
        int count = (int)(shots.Count * Math.Clamp(3 * (0.9 - progress), 0, 1));
        ShotBatch extra = new(shots.DetectorCount, shots.ObservableCount, count);
        sampler.Sample(SplitMix.Derive(seed, (ulong)index), count, extra.Syndromes, extra.Labels);
        Overlay(shots.Syndromes, extra.Syndromes);
        Overlay(shots.Labels, extra.Labels);
        return batch;
    }

    private static void Overlay(Span<byte> bits, ReadOnlySpan<byte> extra) =>
        System.Numerics.Tensors.TensorPrimitives.Xor(bits[..extra.Length], extra, bits);
}
