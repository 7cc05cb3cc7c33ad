using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>All that fixes a network but its weights. Models store it as JSON.</summary>
internal sealed record Architecture
{
    /// <summary>The columns after the sites, which say where in the history a round lies.</summary>
    public const int ClockColumns = 3;

    public required DiffQecEncoder Encoder { get; init; }

    public required int ObservableCount { get; init; }

    public required int Width { get; init; }

    public required int Depth { get; init; }

    public required int DenoiserWidth { get; init; }

    /// <summary>The names of the sites, from their coordinates. Empty where detectors are laid out by <see cref="Period"/>.</summary>
    public string[] Sites { get; init; } = [];

    /// <summary>Without coordinates, how many consecutive detectors make a round.</summary>
    public int Period { get; init; }

    /// <summary>The names of the variables that a round can have, by their shape. The solver's come first.</summary>
    public string[] Slots { get; init; } = [];

    public int SolvedSlots { get; init; }

    /// <summary>The events that share an error with each solved slot, which the <see cref="NoiseSensor"/> must not see: indices into [slot, nearby round, column].</summary>
    public int[] LinkedEvents { get; init; } = [];

    /// <summary>For Recurrent, the site in each cell of the spatial map, or -1: [y, x].</summary>
    public int[] MapSites { get; init; } = [];

    public int MapWidth { get; init; }

    /// <summary>For Guided, whether the trunk is the graph network, which has no sites or slots.</summary>
    public bool SharesSpace { get; init; }

    /// <summary>For Guided, whether the solver is matching rather than the candidate search.</summary>
    public bool Matches { get; init; }

    /// <summary>The <see cref="PriorTable"/> that every noise model passes through. It is empty unless training had measured shots.</summary>
    public Dictionary<string, Prior> Priors { get; init; } = [];

    public int Heads { get; init; }

    public int Sweeps { get; init; }

    public float Damping { get; init; }

    [JsonIgnore]
    public bool IsGuided => Encoder == DiffQecEncoder.Guided;

    [JsonIgnore]
    public int SiteCount => Math.Max(Sites.Length, Period);

    [JsonIgnore]
    public int MapHeight => MapSites.Length / Math.Max(MapWidth, 1);

    /// <summary>The sites, the clock, and at least one column of zeros, filled up to a multiple of four for vector kernels.</summary>
    [JsonIgnore]
    public int EventColumns => SharesSpace ? 2 : (SiteCount + ClockColumns + 4) / 4 * 4;

    [JsonIgnore]
    public int BeliefColumns => SharesSpace ? 1 : (Slots.Length + 3) / 4 * 4;

    /// <summary>The columns that each head corrects.</summary>
    [JsonIgnore]
    public int SolvedColumns => SharesSpace ? 1 : SolvedSlots;

    /// <summary>The columns of <see cref="EncoderOutputs{T}.Errors"/>.</summary>
    [JsonIgnore]
    public int ErrorColumns => IsGuided ? SolvedColumns : Slots.Length;

    /// <summary>Whether the sizes are within the stated limits and agree with each other.</summary>
    [JsonIgnore]
    public bool IsValid =>
        Encoder is DiffQecEncoder.Recurrent or DiffQecEncoder.Convolutional or DiffQecEncoder.Guided
        && ObservableCount is >= 1 and <= 65536
        && Width is >= 1 and <= 1024
        && Depth is >= 0 and <= 32
        && DenoiserWidth is >= 1 and <= 1024
        && Period is >= 0 and <= 1 << 20
        && (SharesSpace ? IsGuided : SiteCount > 0)
        && SolvedSlots >= 0 && SolvedSlots <= Slots.Length
        && LinkedEvents.All(index => index >= 0 && index < (long)SolvedSlots * NoiseSensor.NearTaps * EventColumns)
        && Priors.Values.All(prior => prior is { Given: > 0 and <= 1, Fitted: > 0 and <= 1 })
        && (!IsGuided || (Heads is >= 1 and <= 32 && Sweeps is >= 1 and <= 256 && Damping is >= 0 and < 1 && SolvedColumns > 0))
        && (Encoder != DiffQecEncoder.Recurrent || (MapWidth > 0 && MapWidth % 2 == 0 && MapHeight > 0
            && MapSites.Length % (2 * MapWidth) == 0 && MapSites.All(site => site >= -1 && site < SiteCount)));
}
