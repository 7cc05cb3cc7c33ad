using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// One member of an ensemble of correlated matchings (Shutty, Newman and Villalonga, arXiv:2401.12434), for one thread.
/// It matches the side given a solution's relevant edges, and then the relevant part given that side, each time under
/// weights with noise of their own.
/// </summary>
internal sealed class PerturbedMatcher
{
    private const int NoiseLength = 1 << 14;

    // Of the noise on each weight, in nats.
    private const float Deviation = 1;

    /// <summary>Even lengths, normally distributed.</summary>
    private static readonly int[] Noise =
        [.. Enumerable.Range(0, 2 * NoiseLength).Select(index => Normal(index % NoiseLength))];

    private readonly CompoundErrors _errors;
    private readonly PartMatcher _relevant;
    private readonly PartMatcher _side;
    private readonly int _firstSide;
    private readonly List<int> _given = [];
    private SplitMix _random;

    public PerturbedMatcher(CorrelatedGraph graph, CompoundErrors errors)
    {
        (_errors, _relevant, _side, _firstSide) = (errors, new(graph.Relevant), new(graph.Side), graph.Side.FirstEdge);
        Rivals = new RivalSearch(graph.Distances, _relevant.Lengths, _relevant.Blossom);
        BaseLengths = [.. errors.EdgeLengths];
        IsImplied = new bool[_firstSide];
    }

    /// <summary>The length of each edge before noise and correlations, for the caller to set. They are even.</summary>
    public int[] BaseLengths { get; }

    /// <summary>Where the shot has values of its own: its edges' lengths, and its errors' weights.</summary>
    public (ShotLengths Edges, float[] Errors)? Varied { get; set; }

    /// <summary>The lengths of the relevant edges in the last matching.</summary>
    public ReadOnlySpan<int> Lengths => _relevant.Lengths;

    /// <summary>Whether a relevant edge's length came from a correlation, and not from its base length.</summary>
    public bool[] IsImplied { get; }

    /// <summary>Searches the last matching.</summary>
    public RivalSearch Rivals { get; }

    public void SetShot(ReadOnlySpan<byte> syndrome)
    {
        _relevant.SetShot(syndrome);
        _side.SetShot(syndrome);
        _random = new SplitMix(1);
    }

    /// <summary>Replaces <paramref name="edges"/> by the side's edges and then the relevant ones.</summary>
    /// <param name="solution">The errors to start from.</param>
    /// <param name="noisy">Whether to add noise.</param>
    /// <param name="edges">Receives the result.</param>
    public void Match(ReadOnlySpan<int> solution, bool noisy, List<int> edges)
    {
        _given.Clear();
        foreach (int error in solution)
        {
            foreach (int edge in _errors.Edges[error])
            {
                if (edge < _firstSide)
                {
                    _given.Add(edge);
                }
            }
        }

        edges.Clear();
        Weigh(_side.Lengths, _firstSide, noisy, []);
        _side.Match();
        foreach (int edge in _side.ReadEdges())
        {
            edges.Add(_firstSide + edge);
        }

        // Relevant edges can share errors too. To be given all of them would only find the same solution again.
        int kept = 0;
        foreach (int edge in CollectionsMarshal.AsSpan(_given))
        {
            _given[kept] = edge;
            kept += (int)(_random.Next() & 1);
        }

        CollectionsMarshal.SetCount(_given, kept);
        _given.AddRange(edges);
        Array.Clear(IsImplied);
        Weigh(_relevant.Lengths, 0, noisy, IsImplied);
        _relevant.Match();
        edges.AddRange(_relevant.ReadEdges());
    }

    private static int Normal(int index)
    {
        SplitMix random = new((ulong)index);
        double value = Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        return (int)(value * Deviation * MatchingWeights.Scale) & ~1;
    }

    private void Weigh(Span<int> lengths, int firstEdge, bool noisy, Span<bool> isImplied)
    {
        BaseLengths.AsSpan(firstEdge, lengths.Length).CopyTo(lengths);
        for (int start = 0; start < lengths.Length && noisy; start += NoiseLength)
        {
            Span<int> block = lengths.Slice(start, Math.Min(NoiseLength, lengths.Length - start));
            TensorPrimitives.Add(block, Noise.AsSpan((int)_random.Next(NoiseLength), block.Length), block);
            TensorPrimitives.Max(block, 0, block);
        }

        int next = (int)_random.Next(NoiseLength);
        foreach (int edge in _given)
        {
            foreach (EdgePair pair in _errors.PairsOf(edge))
            {
                int own = pair.Edge - firstEdge;
                int length = Varied is (ShotLengths edges, float[] weights)
                    ? MatchingWeights.LengthOf(weights[pair.Error]) - edges[edge]
                    : pair.Length;
                length = Math.Max(0, length + (noisy ? Noise[next++ & (NoiseLength - 1)] : 0));
                if ((uint)own < (uint)lengths.Length && length < lengths[own])
                {
                    lengths[own] = length;
                    if (!isImplied.IsEmpty)
                    {
                        isImplied[own] = true;
                    }
                }
            }
        }
    }
}
