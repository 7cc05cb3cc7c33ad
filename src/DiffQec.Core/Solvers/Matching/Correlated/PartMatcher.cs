using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Matches one part of a shot again and again, under weights of which few change, for one thread.</summary>
internal sealed class PartMatcher
{
    private readonly MatchingPart _part;
    private readonly List<int> _events = [];
    private readonly List<int> _paths = [];
    private readonly List<int> _edges = [];
    private readonly List<int> _changed = [];
    private readonly OddItems _parity;
    private int[] _priorLengths;

    public PartMatcher(MatchingPart part)
    {
        (_part, _priorLengths) = (part, part.PriorLengths);
        Lengths = [.. part.PriorLengths];
        Blossom = new SparseBlossom(part.Graph, Lengths);
        _parity = new OddItems(Lengths.Length);
    }

    public SparseBlossom Blossom { get; }

    public int[] Lengths { get; }

    public ReadOnlySpan<int> Events => CollectionsMarshal.AsSpan(_events);

    /// <summary>The edges that are shorter than their prior lengths. Some may come twice.</summary>
    public ReadOnlySpan<int> Shortened => CollectionsMarshal.AsSpan(_changed);

    public void SetShot(ReadOnlySpan<byte> syndrome) => Bits.ListCommonOnes(syndrome, _part.Detectors, _events);

    /// <summary>Takes only the events in some of the syndrome's bytes.</summary>
    public void SetShot(ReadOnlySpan<byte> syndrome, Range bytes)
    {
        Bits.ListCommonOnes(syndrome[bytes], _part.Detectors.AsSpan(bytes), _events);
        foreach (ref int node in CollectionsMarshal.AsSpan(_events))
        {
            node += 8 * bytes.Start.Value;
        }
    }

    public void Match(long radius = long.MaxValue) => Blossom.Match(Events, radius);

    /// <summary>Makes an edge this short if it is longer, until <see cref="RestoreLengths"/>.</summary>
    public void Shorten(int edge, int length)
    {
        if (length < Lengths[edge])
        {
            Lengths[edge] = length;
            _changed.Add(edge);
        }
    }

    /// <summary>Gives an edge another prior length, which it has from now on.</summary>
    public void SetPrior(int edge, int length)
    {
        _priorLengths = _priorLengths == _part.PriorLengths ? [.. _priorLengths] : _priorLengths;
        Lengths[edge] = _priorLengths[edge] = length;
    }

    public void RestoreLengths()
    {
        foreach (int edge in _changed)
        {
            Lengths[edge] = _priorLengths[edge];
        }

        _changed.Clear();
    }

    /// <summary>The edges of the last matching, each once.</summary>
    public ReadOnlySpan<int> ReadEdges()
    {
        _paths.Clear();
        _edges.Clear();
        Blossom.AppendMatchedPaths(_paths);
        Blossom.Paths.AppendEdges(_paths, _edges);
        KeepOdd(_edges);
        return CollectionsMarshal.AsSpan(_edges);
    }

    public void KeepOdd(List<int> edges) => _parity.KeepOdd(edges);
}
