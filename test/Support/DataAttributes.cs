namespace DiffQec.Tests;

/// <summary>A fact that is skipped without <see cref="OutsideData"/>.</summary>
internal sealed class DataFactAttribute : FactAttribute
{
    public DataFactAttribute() => Skip = OutsideData.SkipReason;
}

/// <summary>A theory that is skipped without <see cref="OutsideData"/>.</summary>
internal sealed class DataTheoryAttribute : TheoryAttribute
{
    public DataTheoryAttribute() => Skip = OutsideData.SkipReason;
}
