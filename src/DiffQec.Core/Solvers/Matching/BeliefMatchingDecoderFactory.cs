namespace Microsoft.ML.DiffQec;

/// <summary>
/// Belief matching (Higgott and others, arXiv:2203.04948). Belief propagation over the whole errors gives each edge
/// a posterior p for the shot, and matching follows with the weights -ln p.
/// </summary>
internal sealed class BeliefMatchingDecoderFactory : IDecoderFactory
{
    private const int Iterations = 5;
    private const float Damping = 0.3f;

    private readonly BeliefGraph _beliefGraph;
    private readonly bool _withGaps;

    /// <param name="model">The error model. It must be graphlike.</param>
    /// <param name="withGaps">Whether the log-odds are the gaps between logical classes.</param>
    public BeliefMatchingDecoderFactory(DetectorErrorModel model, bool withGaps)
    {
        Graph = MatchingGraph.Create(model);
        _beliefGraph = new BeliefGraph(model, Graph.ErrorEdges, Graph.RelevantEdgeCount);
        _withGaps = withGaps;
    }

    public MatchingGraph Graph { get; }

    public int DetectorCount => Graph.DetectorCount;

    public int ObservableCount => Graph.ObservableCount;

    public int BatchSize => 64;

    public IShotDecoder CreateDecoder() => new Decoder(this);

    private sealed class Decoder(BeliefMatchingDecoderFactory shared) : IShotDecoder
    {
        private readonly BeliefPropagation _propagation = new(shared._beliefGraph);
        private readonly MatchingDecoder _matching = new(shared.Graph, shared._withGaps);

        /// <summary>[shot, edge]</summary>
        private readonly float[] _logOdds = new float[BeliefPropagation.Lanes * shared.Graph.RelevantEdgeCount];
        private readonly float[] _weights = new float[shared.Graph.RelevantEdgeCount];

        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
        {
            int bytes = Bits.ByteCount(shared.DetectorCount);
            for (int first = 0; first < count; first += BeliefPropagation.Lanes)
            {
                int lanes = Math.Min(BeliefPropagation.Lanes, count - first);
                Syndromes shots =
                    new(syndromes[(first * bytes)..], shared.DetectorCount, lanes) { Priors = priors.From(first) };
                _propagation.Run(shots, Iterations, Damping, _logOdds, _weights.Length);
                for (int lane = 0; lane < lanes; lane++)
                {
                    Weigh(_logOdds.AsSpan(lane * _weights.Length, _weights.Length));
                    _matching.DecodeShot(syndromes.Slice((first + lane) * bytes, bytes), results, first + lane);
                }
            }
        }

        public void Dispose() => _matching.Dispose();

        private void Weigh(ReadOnlySpan<float> logOdds)
        {
            Span<float> weights = _weights;
            Logit.NegativeLog(logOdds, weights);

            // No detection event can call for an edge without detectors, so only a negative weight lets a likely one
            // fire. These edges come first.
            for (int edge = 0; edge < weights.Length && shared.Graph.EdgeDetectors[edge].IsEmpty; edge++)
            {
                weights[edge] = -logOdds[edge];
            }

            _matching.SetWeights(weights);
        }
    }
}
