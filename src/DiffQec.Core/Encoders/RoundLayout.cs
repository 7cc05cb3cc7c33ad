namespace Microsoft.ML.DiffQec;

/// <summary>The layout of a network that reads each round as it is, with no solver.</summary>
internal sealed class RoundLayout(
    Experiment experiment, EncoderSettings settings, string[] slots, Table<float>? table = null)
    : InputLayout(experiment, settings, slots)
{
    public override IReadOnlyList<Table<float>> Tables => table is null ? [] : [table];
}
