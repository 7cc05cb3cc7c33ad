namespace Microsoft.ML.DiffQec;

/// <summary>One thread's buffers for a model's encoder graph on one experiment.</summary>
internal sealed class BoundEncoder : IDisposable
{
    /// <summary>
    /// Batches are padded to a multiple of this. Vector kernels may round their leftover elements differently,
    /// and with none left over a shot's result cannot depend on its place.
    /// </summary>
    public const int Alignment = 16;

    private readonly BoundGraph _graph;

    public BoundEncoder(ModelRuntime runtime, Experiment experiment)
    {
        Architecture shape = runtime.Model.Architecture;

        // One shot of a large graph fills the cache by itself.
        Capacity = shape.SharesSpace && experiment.TrunkRows > 1024 && !runtime.Encoder.OnGpu ? 1 : TileSize(runtime, experiment);
        _graph = new BoundGraph(runtime.Encoder, Capacity);
        Events = _graph.Input(ModelGraphs.Events, experiment.Events.RowCount, -1, shape.EventColumns);
        Features = _graph.Output(ModelGraphs.Feature, -1, shape.DenoiserWidth);
        if (shape.IsGuided)
        {
            Beliefs = _graph.Input(ModelGraphs.Beliefs, experiment.Variables.RowCount, -1, shape.BeliefColumns);
            Corrections = _graph.Output(ModelGraphs.Corrections, experiment.Variables.RowCount, -1, shape.Heads * shape.SolvedColumns);
        }
        else
        {
            Evidence = _graph.Output(ModelGraphs.Evidence, -1, shape.ObservableCount);
            LogOdds = _graph.Output(ModelGraphs.LogOdds, -1, shape.ObservableCount);
        }

        if (experiment.Graph is GraphTables tables)
        {
            _graph.Constant(ModelGraphs.VariableDetectors, tables.VariableDetectors.Values, tables.VariableDetectors.Shape);
            _graph.Constant(ModelGraphs.DetectorVariables, tables.DetectorVariables.Values, tables.DetectorVariables.Shape);
            _graph.Constant(ModelGraphs.Partners, tables.Partners.Values, tables.Partners.Shape);
            _graph.Constant(ModelGraphs.Traits, tables.Traits.Values, tables.Traits.Shape);
        }
    }

    /// <summary>The most shots in one run.</summary>
    public int Capacity { get; }

    public float[] Events { get; }

    public float[] Beliefs { get; } = [];

    public float[] Features { get; }

    public float[] Corrections { get; } = [];

    public float[] Evidence { get; } = [];

    /// <summary>The denoiser's first pass, where it is part of the graph.</summary>
    public float[] LogOdds { get; } = [];

    /// <summary>How many shots go through the stages together: on a CPU what keeps the trunk in cache, and on a GPU what keeps it busy.</summary>
    public static int TileSize(ModelRuntime runtime, Experiment experiment)
    {
        int rows = runtime.Encoder.OnGpu ? 1 << 17 : runtime.Model.Architecture.IsGuided ? 1024 : 2560;
        return Math.Clamp(rows / experiment.TrunkRows / Alignment, 1, runtime.Encoder.OnGpu ? 1024 : 32) * Alignment;
    }

    public static int Align(int count) => (count + Alignment - 1) / Alignment * Alignment;

    /// <summary>The batch size to lay <paramref name="count"/> shots out for.</summary>
    public int Padded(int count) => Math.Min(Align(count), Capacity);

    public void Run(int padded) => _graph.Run(padded);

    public void Dispose() => _graph.Dispose();
}
