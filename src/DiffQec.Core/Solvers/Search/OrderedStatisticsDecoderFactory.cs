namespace Microsoft.ML.DiffQec;

/// <summary>
/// Belief propagation and <see cref="CandidateSearch"/> as a decoder of any error model, with nothing to train.
/// </summary>
internal sealed class OrderedStatisticsDecoderFactory : IDecoderFactory
{
    private readonly DetectorErrorModel _merged;
    private readonly BeliefGraph _graph;
    private readonly float[] _weights;

    public OrderedStatisticsDecoderFactory(DetectorErrorModel model)
    {
        _merged = model.Merged();
        _graph = BeliefGraph.OfErrors(_merged);
        _weights = [.. _merged.Probabilities.Select(Logit.Weight)];
    }

    public int DetectorCount => _merged.DetectorCount;

    public int ObservableCount => _merged.ObservableCount;

    public int BatchSize => 4 * BeliefPropagation.Lanes;

    public IShotDecoder CreateDecoder() => new Decoder(_merged, _graph, _weights);

    private sealed class Decoder(DetectorErrorModel merged, BeliefGraph graph, float[] weights) : IShotDecoder
    {
        private readonly BeliefPropagation _propagation = new(graph);
        private readonly CandidateSearch _search = new(merged);
        private readonly CandidateList _candidates = new();
        private readonly CandidatePosterior _posterior = new();
        private readonly VaryingParities? _varying = VaryingParities.OfErrors(merged);
        private readonly float[] _shotWeights = merged.Varying is null ? weights : [.. weights];

        // [lane, error]
        private readonly float[] _beliefs = new float[BeliefPropagation.Lanes * weights.Length];

        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
        {
            int bytes = Bits.ByteCount(graph.DetectorCount);
            for (int shot = 0; shot < count; shot++)
            {
                int lane = shot % BeliefPropagation.Lanes;
                if (lane == 0)
                {
                    int group = Math.Min(BeliefPropagation.Lanes, count - shot);
                    _propagation.Run(
                        new(syndromes[(shot * bytes)..], graph.DetectorCount, group) { Priors = priors.From(shot) },
                        CandidateSearch.BeliefIterations, CandidateSearch.BeliefDamping, _beliefs, weights.Length);
                }

                _varying?.Write(priors[shot], weights, _shotWeights, sign: -1);
                _search.Solve(
                    syndromes.Slice(shot * bytes, bytes),
                    _shotWeights,
                    _beliefs.AsSpan(lane * weights.Length, weights.Length),
                    _candidates);
                _posterior.Read(_candidates);
                _posterior.Decide(results, shot);
            }
        }

        public void Dispose()
        {
        }
    }
}
