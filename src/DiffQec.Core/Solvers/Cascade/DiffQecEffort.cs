namespace Microsoft.ML.DiffQec;

/// <summary>How a decoder with a cascade trades accuracy against time.</summary>
public enum DiffQecEffort
{
    /// <summary>The default. Shots leave early where that costs a few percent more mistakes in all.</summary>
    Balanced = 0,

    /// <summary>Shots leave sooner and the search is short, which costs some tenth more mistakes.</summary>
    Fast = 1,

    /// <summary>Hardly a shot that could be wrong leaves early. The others get a long search or an exact sum.</summary>
    Best = 2,
}
