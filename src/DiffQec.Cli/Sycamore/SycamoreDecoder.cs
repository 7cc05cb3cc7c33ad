using System.Globalization;
using System.Text.Json.Serialization;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>What a fit may spend. Pieces with different budgets are different rows.</summary>
internal sealed record SycamoreBudget(double? Seconds, int? Steps, int Threads, int Seed)
{
    /// <summary>What Guided is trained and tested at. The default is not stored.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public DiffQecEffort Effort { get; init; }

    [JsonIgnore]
    public string FileTag =>
        FormattableString.Invariant($"{Seconds ?? Steps}{(Steps is null ? "s" : "steps")}_threads{Threads}_seed{Seed}")
        + (Effort == default ? "" : $"_{DecoderNames.Spell(Effort)}");

    public override string ToString() =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"{Seconds ?? Steps} {(Steps is null ? "s" : "steps")}, "
                + $"{Threads} thread{(Threads == 1 ? "" : "s")}, seed {Seed}")
        + (Effort == default ? "" : $", {DecoderNames.Spell(Effort)} effort");
}

/// <summary>A row of the study.</summary>
/// <param name="Name">One of <see cref="Ours"/> or <see cref="Shipped"/>.</param>
/// <param name="FineTuned">
/// Whether it also learned from the measured shots of the other parity, which the paper's did not.
/// </param>
/// <param name="Budget">Null for a decoder that is not trained.</param>
internal sealed record SycamoreDecoder(string Name, bool FineTuned = false, SycamoreBudget? Budget = null)
{
    public const string Guide = "untrained_guide";
    public const string Matching = "matching";
    public const string PyMatching = "pymatching";
    public const string TensorNetwork = "tensor_network_contraction";

    public static IReadOnlyList<string> Encoders { get; } = ["guided", "convolutional", "recurrent"];

    public static IReadOnlyList<string> Ours { get; } = [.. Encoders, Guide, Matching];

    /// <summary>Google's decoders, as the archive's file names spell them.</summary>
    public static IReadOnlyList<string> Shipped { get; } =
        [TensorNetwork, "belief_matching", "correlated_matching", PyMatching];

    [JsonIgnore]
    public bool IsShipped => Shipped.Contains(Name);

    [JsonIgnore]
    public bool FollowsPaper => Budget is not null && !FineTuned;

    [JsonIgnore]
    public DiffQecEncoder Encoder => Enum.Parse<DiffQecEncoder>(Name, ignoreCase: true);

    [JsonIgnore]
    public string FileTag => $"{Name}{(FineTuned ? "_fine_tuned" : "")}{(Budget is null ? "" : $"_{Budget.FileTag}")}";

    /// <summary>Where the row stands in a table.</summary>
    [JsonIgnore]
    public (int, bool, double?, int?, int?, int?, DiffQecEffort?) Rank => (
        Array.IndexOf([.. Ours, .. Shipped], Name), !FineTuned,
        -Budget?.Seconds, -Budget?.Steps, Budget?.Threads, Budget?.Seed, Budget?.Effort);

    public override string ToString() =>
        Name.Replace('_', ' ')
            + (FineTuned ? ", fine-tuned" : FollowsPaper ? ", paper's protocol" : IsShipped ? ", shipped" : "");
}
