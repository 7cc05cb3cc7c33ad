namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes by minimum-weight matching, on one thread. The weights are ln((1 - p) / p) until others are set.
/// </summary>
internal sealed class MatchingDecoder : IShotDecoder
{
    /// <summary>
    /// The size of the log-odds when no gaps are asked for. It carries the prediction's sign and nothing more.
    /// </summary>
    public const float NominalLogOdds = 3;

    private readonly MatchingGraph _graph;
    private readonly int _syndromeBytes;
    private readonly EdgeMatcher _matcher;
    private readonly GapMatcher? _gapMatcher;
    private readonly RivalPosterior? _rivals;
    private float[]? _shotWeights;

    /// <param name="graph">The graph.</param>
    /// <param name="withGaps">Whether the log-odds are the gaps between logical classes.</param>
    public MatchingDecoder(MatchingGraph graph, bool withGaps)
    {
        (_graph, _syndromeBytes) = (graph, Bits.ByteCount(graph.DetectorCount));
        _gapMatcher = withGaps && graph.HasExactGaps ? new GapMatcher(graph) : null;
        _matcher = _gapMatcher?.Matcher ?? new EdgeMatcher(graph);
        _rivals = withGaps && !graph.HasExactGaps
            ? new RivalPosterior(graph, new RivalSearch(graph.Distances, _matcher.Lengths, _matcher.Blossom))
            : null;
    }

    /// <summary>Sets one weight for each of the graph's relevant edges, for all later shots.</summary>
    public void SetWeights(ReadOnlySpan<float> weights) => _matcher.SetWeights(weights);

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        for (int shot = 0; shot < count; shot++)
        {
            // One shot with no values puts the model's weights back.
            if (!priors.IsEmpty || (shot == 0 && _shotWeights is not null))
            {
                _shotWeights ??= [.. _graph.PriorWeights];
                _graph.Varying!.Write(priors[shot], _graph.PriorWeights, _shotWeights, sign: -1);
                SetWeights(_shotWeights);
            }

            DecodeShot(syndromes.Slice(shot * _syndromeBytes, _syndromeBytes), results, shot);
        }
    }

    /// <summary>Decodes one syndrome into row <paramref name="shot"/> of <paramref name="results"/>.</summary>
    public void DecodeShot(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot)
    {
        Span<float> logOdds = results.LogOdds(shot);
        if (_gapMatcher is not null)
        {
            _gapMatcher.Solve(syndrome, logOdds);

            // A tie goes the way of the matching, as it does without gaps. The sign of its zero says which that is.
            foreach (ref float gap in logOdds)
            {
                gap = gap == 0 ? float.CopySign(float.Epsilon, gap) : gap;
            }

            results.DecideEachObservable(shot);
            return;
        }

        Span<byte> flips = results.Flips(shot);
        _matcher.Solve(syndrome);
        _matcher.GetFlips(flips);
        if (_rivals is not null)
        {
            _rivals.SearchAndWrite(results, shot);
            return;
        }

        for (int observable = 0; observable < logOdds.Length; observable++)
        {
            logOdds[observable] = Bits.Get(flips, observable) ? NominalLogOdds : -NominalLogOdds;
        }

        results.DecideEachObservable(shot);
    }

    public void Dispose()
    {
    }
}
