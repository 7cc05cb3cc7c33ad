using System.Collections.Concurrent;
using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>A decoding stage applied to one input schema. Making it raises every error that needs no row.</summary>
internal sealed class StageBinding : IRowToRowMapper
{
    private readonly StageSettings _settings;
    private readonly DecoderRecipe _recipe;
    private readonly ConcurrentDictionary<string, bool> _warnings = [];

    public StageBinding(DataViewSchema input, StageSettings settings, DecoderRecipe recipe, DecoderCache decoders)
    {
        (_settings, _recipe) = (settings, recipe);
        (InputSchema, Outputs, Threads, Decoders) = (input, settings.Outputs, settings.Threads, decoders);
        Syndrome = BitColumns.FindSyndrome(input, settings.SyndromeColumnName);
        bool hasPriors = input.GetColumnOrNull(ColumnNames.Priors) is not null;
        DetectorErrorModel? own = settings.Noise is null || hasPriors ? NoiseAnnotation.Find(input, Syndrome) : null;
        PriorsColumn? priors = PriorsColumn.Find(input, own, settings.Noise);
        Priors = (priors?.AreHard == true ? recipe.ReadsOutcomes : recipe.TakesPriors) ? priors : null;
        Noise = Priors?.Noise ?? settings.Noise ?? own;
        if (priors is { AreHard: false } && Priors is null)
        {
            settings.Warn?.Invoke(DecoderRecipe.IgnoresPriors);
        }

        OutputSchema = Outputs.AppendTo(input);
        if (BitColumns.LengthOf(Syndrome) is > 0 and int detectorCount)
        {
            using DecoderCache.Use use = decoders.Enter();
            if (use.Bind(detectorCount, Noise).Factory.Fallback is string fallback)
            {
                settings.Warn?.Invoke(fallback);
            }
        }
    }

    public DataViewSchema InputSchema { get; }

    public DataViewSchema OutputSchema { get; }

    public DataViewSchema.Column Syndrome { get; }

    /// <summary>The experiment that the rows come from, or null to tell it by their detector count.</summary>
    public DetectorErrorModel? Noise { get; }

    /// <summary>The rows' own values, if the decoder has a use for them.</summary>
    public PriorsColumn? Priors { get; }

    public OutputColumns Outputs { get; }

    public int Threads { get; }

    public DecoderCache Decoders { get; }

    public bool IsOutput(DataViewSchema.Column column) => column.Index >= InputSchema.Count;

    /// <summary>For one pass over the rows. A warning is not repeated in later passes.</summary>
    public RowChecks StartChecks() => new(
        Syndrome.Name,
        detectorCount => _settings.ChecksShots ? _recipe.Experiment(detectorCount, Noise) : null,
        warning => (_warnings.TryAdd(warning, true) ? _settings.Warn : null)?.Invoke(warning));

    /// <summary>The decoders for the syndrome that was last read. A refusal names the row.</summary>
    public DecoderPool Bind(DecoderCache.Use use, BitColumnReader syndrome)
    {
        try
        {
            return use.Bind(syndrome.Length, Noise);
        }
        catch (DiffQecFormatException refusal)
        {
            throw new DiffQecFormatException($"{syndrome.Place}: {refusal.Message}", refusal);
        }
    }

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns) =>
    [
        .. dependingColumns
            .SelectMany(column => IsOutput(column) ? [Syndrome, Priors?.Column ?? Syndrome] : new[] { column })
            .Select(column => column.Index)
            .Distinct()
            .Order()
            .Select(index => InputSchema[index]),
    ];

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns)
    {
        ArgumentNullException.ThrowIfNull(input);
        return input.Schema == InputSchema
            ? new DecodingRow(input, this, activeColumns)
            : throw new ArgumentException(
                "The row's schema is not the one that the mapper was made for.", nameof(input));
    }
}
