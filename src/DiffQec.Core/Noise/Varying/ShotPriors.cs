namespace Microsoft.ML.DiffQec;

/// <summary>What some shots give for the <see cref="VaryingErrors"/> of their model. By default, nothing.</summary>
/// <param name="values">[shot, fault]</param>
/// <param name="width">The values of one shot.</param>
internal readonly ref struct ShotPriors(ReadOnlySpan<float> values, int width)
{
    private readonly ReadOnlySpan<float> _values = values;

    public int Width { get; } = width;

    public bool IsEmpty => Width == 0;

    /// <summary>Whether the readings' outcomes are not those of the shots, or must not be known.</summary>
    public bool HidesOutcomes { get; init; }

    public ReadOnlySpan<float> this[int shot] => _values.Slice(shot * Width, Width);

    /// <summary>The values of the first shots.</summary>
    public ReadOnlySpan<float> Of(int shots) => _values[..(shots * Width)];

    public ShotPriors From(int shot) => new(_values[(shot * Width)..], Width) { HidesOutcomes = HidesOutcomes };
}
