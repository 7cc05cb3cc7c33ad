namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes long shots, in which doubt is local. Matching settles all but some windows. Each of those is then a
/// shot of its own, with the detection events that the matching's edges inside it give.
/// </summary>
/// <param name="problem">The whole model.</param>
/// <param name="budget">Its thresholds.</param>
/// <param name="windows">Its windows.</param>
/// <param name="factoryOf">The decoder of a window, which is the same object for windows that are alike.</param>
internal sealed class WindowedDecoder(
    DecodingProblem problem, CascadeBudget budget, ModelWindows windows, Func<Window, IDecoderFactory> factoryOf)
    : IShotDecoder
{
    private readonly int _stride = Bits.ByteCount(problem.Model.DetectorCount);
    private readonly LongShotStages _early = new(problem, budget, windows);
    private readonly Dictionary<IDecoderFactory, QueuedShots> _waiting = [];
    private readonly List<(int Shot, QueuedShots Shots, int Index)> _parts = [];
    private readonly List<(Window Window, int First, int Last)> _chosen = [];

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        _parts.Clear();
        for (int shot = 0; shot < count; shot++)
        {
            ReadOnlySpan<byte> syndrome = syndromes.Slice(shot * _stride, _stride);
            if (!_early.Match(syndrome, results, shot))
            {
                Split(syndrome, results, shot);
            }
        }

        foreach (QueuedShots shots in _waiting.Values)
        {
            shots.Decode();
        }

        foreach ((int shot, QueuedShots shots, int index) in _parts)
        {
            results.AddIndependent(shot, shots.Results, index);
        }

        for (int shot = 0; shot < count; shot++)
        {
            results.AnswerQuery(shot);
        }
    }

    public void Dispose()
    {
        foreach (QueuedShots shots in _waiting.Values)
        {
            shots.Dispose();
        }
    }

    /// <summary>Queues a shot's windows, and leaves in its result what lies outside them.</summary>
    private void Split(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot)
    {
        windows.Choose(_early.DoubtfulRounds, _chosen);
        foreach ((Window window, _, _) in _chosen)
        {
            IDecoderFactory factory = factoryOf(window);
            QueuedShots shots = _waiting.GetValueOrDefault(factory) ?? (_waiting[factory] = new(factory));
            _parts.Add((shot, shots, shots.Count));
            _early.Cut(syndrome, window, results.Flips(shot), shots.Add());
        }

        _early.WriteRest(results, shot);
    }
}
