using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>How far the region that holds a node reaches past it. This is all that a neighbour needs to know, so it is kept small.</summary>
internal struct FloodFront
{
    public const int Vacant = int.MaxValue;
    public const int Boundary = int.MaxValue - 1;

    /// <summary>
    /// The reach at time t is <c>Intercept + Growth * t</c>. It may wrap around: it is only used to find the
    /// uncovered length of an edge, which is small and so comes out right.
    /// </summary>
    public int Intercept;

    public int Growth;

    /// <summary>The label of the top region, <see cref="Vacant"/> or <see cref="Boundary"/>. Never negative.</summary>
    public int Label;

    /// <summary>The arc that was to be covered first when the node last looked around.</summary>
    public int NextArc;

    /// <summary>How long until two fronts meet on an edge, or a negative number when they are not closing in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly int TimeToMeet(in FloodFront other, int weight, int now)
    {
        int speed = Growth + other.Growth;
        int uncovered = weight - Intercept - other.Intercept - (speed * now);

        // All ones when the speed is not positive or the labels are equal. A branch here would be unpredictable.
        int never = ((speed - 1) | ((Label ^ other.Label) - 1)) >> 31;
        return (uncovered >> (speed - 1)) | never;
    }

    /// <summary>Finds the arc of <paramref name="node"/> that will be covered first, and returns its <see cref="TimeToMeet"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int LookAround(FloodFront[] fronts, int node, FloodGraph graph, int[] weights, int now)
    {
        // The flooder sizes both arrays from the graph, so the indices in its arcs need no checks.
        ref FloodFront firstFront = ref MemoryMarshal.GetArrayDataReference(fronts);
        ref int firstWeight = ref MemoryMarshal.GetArrayDataReference(weights);
        ref FloodArc firstArc = ref MemoryMarshal.GetArrayDataReference(graph.Arcs);
        FloodFront own = fronts[node];
        long best = (long)uint.MaxValue << 31;
        for (nint index = graph.ArcStarts[node], end = graph.ArcStarts[node + 1]; index < end; index++)
        {
            ref FloodArc arc = ref Unsafe.Add(ref firstArc, index);
            int wait = own.TimeToMeet(in Unsafe.Add(ref firstFront, (uint)arc.To), Unsafe.Add(ref firstWeight, (uint)arc.Edge), now);
            long gain = ((long)(uint)wait << 31) + index - best;
            best += gain & (gain >> 63);
        }

        fronts[node].NextArc = (int)best & int.MaxValue;
        return (int)(best >> 31);
    }
}
