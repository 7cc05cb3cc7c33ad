namespace Microsoft.ML.DiffQec;

/// <summary>One thread's encoder for one experiment: its host, and the buffers of its graph.</summary>
internal sealed class BoundEncoder : IDisposable
{
    /// <summary>
    /// Batches are padded to a multiple of this. Vector kernels may round their leftover elements differently,
    /// and with none left over a shot's result cannot depend on its place.
    /// </summary>
    public const int Alignment = 16;

    /// <summary>What the activations of one run may take of a GPU's memory.</summary>
    public const long GpuBytes = 1L << 30;

    private readonly BoundGraph _graph;
    private readonly (ShotInput Input, float[] Buffer)[] _inputs;
    private readonly float[] _output;
    private readonly int _capacity;
    private readonly bool _onGpu;

    public BoundEncoder(ModelRuntime runtime, InputLayout layout)
    {
        Architecture architecture = runtime.Model.Architecture;
        Host = layout.CreateHost(runtime.Effort);

        // One shot of a large graph fills the cache by itself.
        bool isLarge = !layout.IsOverRounds && layout.PositionCount > 1024;
        _onGpu = runtime.Encoder.OnGpu;
        _capacity = _onGpu ? GpuShots(runtime, layout) : isLarge ? 1 : TileSize(runtime, layout);
        _graph = new BoundGraph(runtime.Encoder, _capacity);
        _inputs =
            [.. layout.Inputs.Select(input => (input, _graph.Input(input.Name, input.Positions, -1, input.Channels)))];
        Features = _graph.Output(ModelGraphs.Feature, -1, architecture.DenoiserWidth);
        _output = _graph.Output(ModelGraphs.Output, layout.OutputShape(architecture.ObservableCount, runtime.Effort));
        FirstPass = architecture.Encoder.HasSolver
            ? null
            : _graph.Output(ModelGraphs.LogOdds, -1, architecture.ObservableCount);
        foreach (Table<long> table in layout.IndexTables)
        {
            _graph.Constant(table.Name, table.Values, table.Shape);
        }

        foreach (Table<float> table in layout.Tables)
        {
            _graph.Constant(table.Name, table.Values, table.Shape);
        }
    }

    public EncoderHost Host { get; }

    /// <summary>c of the last batch: [shot, channel].</summary>
    public float[] Features { get; }

    /// <summary>The denoiser's first pass on the last batch, where it is part of the graph.</summary>
    public float[]? FirstPass { get; }

    /// <summary>
    /// How many shots go through the stages together: on a CPU what keeps the network in cache, and on a GPU what keeps
    /// it busy within <see cref="GpuBytes"/>.
    /// </summary>
    public static int TileSize(ModelRuntime runtime, InputLayout layout)
    {
        int positions = runtime.Model.Settings.HasSolver ? 1024 : 2560;
        return runtime.OnGpu
            ? GpuShots(runtime, layout)
            : Math.Clamp(positions / layout.PositionCount / Alignment, 1, 32) * Alignment;
    }

    public static int Align(int count) => (count + Alignment - 1) / Alignment * Alignment;

    /// <summary>
    /// Encodes as many of the shots that the host has prepared as fit, from <paramref name="first"/> on.
    /// </summary>
    public BatchRange Run(in Syndromes shots, int first)
    {
        int count = Math.Min(_capacity, shots.Count - first);

        // On a GPU a convolution keeps the plan of its last shape only, and another shape may round another way.
        BatchRange range = new(first, count, _onGpu ? _capacity : Math.Min(Align(count), _capacity));
        foreach ((ShotInput input, float[] buffer) in _inputs)
        {
            Host.Write(input, shots, range, buffer);
        }

        _graph.Run(range.Size);
        return range;
    }

    /// <summary>Hands the last batch to <see cref="EncoderHost.Solve"/>.</summary>
    public void Solve(in Syndromes shots, BatchRange range) => Host.Solve(shots, range, _output);

    /// <summary>One shot of the last batch.</summary>
    public EncodedShot Result(scoped in Syndromes shots, BatchRange range, int shot) =>
        new(shots.PackedOf(shot), shot, range, _output);

    public void Dispose() => _graph.Dispose();

    private static int GpuShots(ModelRuntime runtime, InputLayout layout)
    {
        // More positions than this gain nothing, and every thread has buffers of its own for them on the host.
        long busy = Math.Clamp((1 << 17) / layout.PositionCount, Alignment, 1 << 14);
        long shots = Math.Min(busy, GpuBytes / ActivationSizes.BytesPerShot(runtime.Model.Network.Encoder, layout));
        return (int)(shots < Alignment ? Math.Max(shots, 1) : shots / Alignment * Alignment);
    }
}
