namespace Microsoft.ML.DiffQec;

/// <summary>One experiment as one architecture sees it: how its shots become the encoder's input tensors. It is immutable.</summary>
internal sealed class Experiment
{
    // The log-odds given to a slot that a round lacks.
    private const float Absent = -20;

    private readonly Architecture _shape;
    private readonly float[] _background;
    private readonly Lazy<Placement>? _variables;
    private readonly Lazy<Guide>? _guide;
    private readonly Lazy<GraphTables>? _graph;

    /// <param name="shape">The architecture.</param>
    /// <param name="layout">The detectors' rounds and sites, which the graph trunk does without.</param>
    /// <param name="noise">The noise model, which only Guided cannot do without.</param>
    public Experiment(Architecture shape, DetectorLayout? layout, DetectorErrorModel? noise)
    {
        (_shape, Noise) = (shape, noise);
        DetectorCount = layout?.Site.Length ?? noise!.DetectorCount;
        Events = layout is null ? Placement.OnePerRow(DetectorCount) : new Placement(layout.RoundCount, layout.Round, layout.Site);
        _background = Background();
        if (noise is null)
        {
            return;
        }

        _guide = new(() => new Guide(PriorTable.Apply(shape.Priors, noise.Merged()), allowMatching: shape.Matches || !shape.IsGuided));
        _variables = new(() => layout is null ? Placement.OnePerRow(Guide.VariableCount) : PlaceInSlots(layout));
        _graph = layout is null ? new(() => new GraphTables(Guide)) : null;
    }

    public int DetectorCount { get; }

    public DetectorErrorModel? Noise { get; }

    public Placement Events { get; }

    public Guide Guide => _guide!.Value;

    public Placement Variables => _variables!.Value;

    public GraphTables? Graph => _graph?.Value;

    /// <summary>The rows that the trunk works on for each shot, which its cost is in proportion to.</summary>
    public int TrunkRows => _shape.SharesSpace ? Variables.RowCount : Events.RowCount;

    /// <summary>Fills [row, shot, column] for <paramref name="shots"/> shots, of which those past the syndromes are empty.</summary>
    public void WriteEvents(ReadOnlySpan<byte> syndromes, int shots, Span<float> tensor)
    {
        int columns = _shape.EventColumns;
        for (int row = 0; row < Events.RowCount; row++)
        {
            Span<float> block = tensor.Slice(row * shots * columns, shots * columns);
            _background.AsSpan(row * columns, columns).CopyTo(block);
            for (int filled = columns; filled < block.Length; filled *= 2)
            {
                block[..Math.Min(filled, block.Length - filled)].CopyTo(block[filled..]);
            }
        }

        int stride = Bits.ByteCount(DetectorCount);
        for (int shot = 0; shot * stride < syndromes.Length; shot++)
        {
            foreach (int detector in Bits.Ones(syndromes.Slice(shot * stride, stride)))
            {
                tensor[Events.Index(detector, shot, shots, columns)] = 1;
            }
        }
    }

    /// <summary>Fills [row, shot, column] from log-odds of shape [shot, variable].</summary>
    public void WriteBeliefs(ReadOnlySpan<float> beliefs, int shots, Span<float> tensor)
    {
        (Placement placement, int columns, int variables) = (Variables, _shape.BeliefColumns, Guide.VariableCount);
        tensor[..(placement.RowCount * shots * columns)].Fill(Absent);
        (int[] row, int[] column, int rowStride) = (placement.Row, placement.Column, shots * columns);
        for (int shot = 0; shot * variables < beliefs.Length; shot++)
        {
            ReadOnlySpan<float> own = beliefs.Slice(shot * variables, variables);
            Span<float> target = tensor[(shot * columns)..];
            for (int variable = 0; variable < own.Length; variable++)
            {
                if (column[variable] >= 0)
                {
                    target[(row[variable] * rowStride) + column[variable]] = own[variable];
                }
            }
        }
    }

    /// <summary>Fills [row, shot, column] with whether the sampled errors toggle each variable.</summary>
    public void WriteErrors(List<(int Shot, int Error)> fired, int shots, Span<float> tensor)
    {
        tensor.Clear();
        foreach ((int shot, int error) in fired)
        {
            foreach (int variable in Guide.ErrorVariables[error])
            {
                if (Variables.IsWithin(variable, _shape.ErrorColumns))
                {
                    ref float cell = ref tensor[Variables.Index(variable, shot, shots, _shape.ErrorColumns)];
                    cell = 1 - cell;
                }
            }
        }
    }

    /// <summary>The columns that do not depend on the shot: [row, column].</summary>
    private float[] Background()
    {
        (int rows, int columns) = (Events.RowCount, _shape.EventColumns);
        float[] background = new float[rows * columns];
        if (_shape.SharesSpace)
        {
            // Marks the row that stands for the boundary.
            background[^1] = 1;
            return background;
        }

        for (int round = 0; round < rows; round++)
        {
            Span<float> clock = background.AsSpan((round * columns) + _shape.SiteCount, Architecture.ClockColumns);
            clock[0] = round == 0 ? 1 : 0;
            clock[1] = round == rows - 1 ? 1 : 0;

            // A device's noise drifts up over its first rounds, as leakage builds.
            clock[2] = round < 64 ? MathF.Pow(0.75f, round) : 0;
        }

        return background;
    }

    private Placement PlaceInSlots(DetectorLayout layout)
    {
        Dictionary<string, int> slots = _shape.Slots.Index().DistinctBy(slot => slot.Item).ToDictionary(slot => slot.Item, slot => slot.Index);
        (int Round, string Slot)[] places = [.. Enumerable.Range(0, Guide.VariableCount).Select(variable => layout.Locate(Guide, variable))];
        return new Placement(layout.RoundCount, [.. places.Select(place => place.Round)], [.. places.Select(place => slots.GetValueOrDefault(place.Slot, -1))]);
    }
}
