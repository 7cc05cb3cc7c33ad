namespace Microsoft.ML.DiffQec;

/// <summary>The prior length of each edge under one shot's own values, for one thread.</summary>
internal sealed class ShotLengths(CorrelatedGraph graph)
{
    private readonly VaryingParities _varying = graph.Graph.Varying!;
    private readonly int[] _usual = [.. graph.Relevant.PriorLengths, .. graph.Side.PriorLengths];

    /// <summary>The edges that may differ from the model's.</summary>
    public int[] Edges => _varying.Variables;

    /// <summary>By how much each edge is longer than in the model.</summary>
    public int[] Shifts { get; } = new int[graph.Graph.EdgeCount];

    /// <summary>Whether any is.</summary>
    public bool AreShifted { get; private set; }

    public int this[int edge] => _usual[edge] + Shifts[edge];

    /// <summary>Takes the next shot, and says whether any length may have changed since the last.</summary>
    public bool Set(ReadOnlySpan<float> values)
    {
        (bool wereShifted, AreShifted) = (AreShifted, false);
        for (int place = 0; place < Edges.Length && (wereShifted || !values.IsEmpty); place++)
        {
            (float odds, int edge) = (_varying.Odds(place, values), Edges[place]);
            Shifts[edge] = float.IsNaN(odds) ? 0 : MatchingWeights.LengthOf(-MathF.Log(odds)) - _usual[edge];
            AreShifted |= Shifts[edge] != 0;
        }

        return wereShifted || AreShifted;
    }

    /// <summary>
    /// The length of an edge given that another has fired. The likelier the shot makes that one by itself, the less it
    /// says of the errors that they share.
    /// </summary>
    public int Implied(int length, int given) => Math.Max(0, length - Shifts[given]);
}
