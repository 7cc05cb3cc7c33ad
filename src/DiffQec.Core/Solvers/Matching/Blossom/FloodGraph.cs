using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.DiffQec;

/// <summary>One direction of an edge.</summary>
internal readonly record struct FloodArc(int To, int Edge);

/// <summary>
/// The adjacency lists that regions spread over. Nodes from <see cref="FirstBoundary"/> on are boundaries.
/// </summary>
internal sealed class FloodGraph
{
    /// <summary>So many arcs may be read from any arc on, since the array is padded.</summary>
    public const int ArcsAtOnce = 4;

    private readonly int[] _arcsIntoBoundaries;

    /// <param name="ends">The two nodes of each edge.</param>
    /// <param name="firstBoundary">The number of nodes that are not boundaries.</param>
    /// <param name="boundaryCount">The number of nodes that are.</param>
    public FloodGraph(IndexLists ends, int firstBoundary, int boundaryCount)
    {
        FirstBoundary = firstBoundary;
        NodeCount = firstBoundary + boundaryCount;
        Ends = ends;
        IndexLists edgesOfNodes = ends.Transpose(NodeCount);
        ArcStarts = edgesOfNodes.Starts;
        Arcs = new FloodArc[edgesOfNodes.Items.Length + ArcsAtOnce - 1];
        _arcsIntoBoundaries = new int[Arcs.Length - ArcStarts[firstBoundary]];
        for (int node = 0; node < NodeCount; node++)
        {
            for (int arc = ArcStarts[node]; arc < ArcStarts[node + 1]; arc++)
            {
                int edge = edgesOfNodes.Items[arc];
                int other = ends[edge][0] ^ ends[edge][1] ^ node;
                Arcs[arc] = new FloodArc(other, edge);
                if (node >= firstBoundary)
                {
                    _arcsIntoBoundaries[arc - ArcStarts[firstBoundary]] =
                        ArcStarts[other] + edgesOfNodes[other].BinarySearch(edge);
                }
            }
        }
    }

    public int FirstBoundary { get; }

    public int NodeCount { get; }

    /// <summary>The two nodes of each edge.</summary>
    public IndexLists Ends { get; }

    public int EdgeCount => Ends.Count;

    /// <summary>The arcs that leave node <c>i</c> are <c>Arcs[ArcStarts[i]..ArcStarts[i + 1]]</c>.</summary>
    public int[] ArcStarts { get; }

    public FloodArc[] Arcs { get; }

    public ReadOnlySpan<FloodArc> ArcsOf(int node) => Arcs.AsSpan(ArcStarts[node]..ArcStarts[node + 1]);

    /// <summary>Asks for the arcs of a node that will soon be expanded. A large graph does not stay in cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Prefetch(int node)
    {
        if (Sse.IsSupported)
        {
            // A prefetch cannot fault, so the array need not be pinned.
            byte* first = (byte*)Unsafe.AsPointer(ref Arcs[ArcStarts[node]]);
            Sse.Prefetch0(first);
            Sse.Prefetch0(first + 64);
        }
    }

    /// <summary>The opposite of an arc that leaves a boundary.</summary>
    public int ArcIntoBoundary(int arcOut) => _arcsIntoBoundaries[arcOut - ArcStarts[FirstBoundary]];
}
