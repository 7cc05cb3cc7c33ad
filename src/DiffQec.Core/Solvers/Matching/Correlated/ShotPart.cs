namespace Microsoft.ML.DiffQec;

/// <summary>Some edges of a long shot's first matching, which are to be matched again while the others stay.</summary>
/// <param name="edges">The edges, all of components that touch an observable.</param>
/// <param name="events">Their ends, packed as a whole shot.</param>
/// <param name="bytes">The bytes of a shot that hold those, and the events of the other components near them.</param>
internal readonly ref struct ShotPart(ReadOnlySpan<int> edges, ReadOnlySpan<byte> events, Range bytes)
{
    public ReadOnlySpan<int> Edges { get; } = edges;

    public ReadOnlySpan<byte> Events { get; } = events;

    public Range Bytes { get; } = bytes;
}
