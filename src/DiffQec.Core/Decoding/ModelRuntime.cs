using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>A trained model with its ONNX Runtime sessions, which open on first use. It is thread-safe.</summary>
internal sealed class ModelRuntime : IDisposable
{
    private readonly Lazy<OnnxSession> _encoder;
    private readonly Lazy<OnnxSession> _denoiser;
    private readonly ConditionalWeakTable<InputLayout, IDecoderFactory> _factories = [];
    private readonly Task? _opening;
    private bool _disposed;

    public ModelRuntime(TrainedModel model, DiffQecDecodeOptions options, ScoringDevice device)
    {
        options.Validate();
        (Model, Options) = (model, options);
        _encoder = new(() => new OnnxSession(ModelGraphs.Encoder(model, Effort), device));

        // Between the solver's calls the denoiser is too little work to be worth a trip to the device. Nor does it go
        // there when the encoder has fallen back.
        _denoiser = new(() => new OnnxSession(
            ModelGraphs.Denoiser(model), model.Settings.HasSolver || !Encoder.OnGpu ? default : device));
        _opening = device.OpensInBackground ? Task.Run(() => _encoder.Value) : null;
    }

    public TrainedModel Model { get; }

    public DiffQecDecodeOptions Options { get; }

    public DiffQecEffort Effort => Options.Effort ?? DiffQecEffort.Balanced;

    public OnnxSession Encoder => Open(_encoder);

    public bool OnGpu => _opening is null && Encoder.OnGpu;

    public OnnxSession Denoiser => Open(_denoiser);

    /// <summary>
    /// The decoder for the experiment that <paramref name="noise"/> names, or else that the detector count does.
    /// </summary>
    /// <exception cref="DiffQecFormatException">The model cannot read such shots.</exception>
    public IDecoderFactory Bind(int detectorCount, DetectorErrorModel? noise) =>
        _factories.GetValue(
            Model.Layouts.Find(detectorCount, noise),
            layout => layout.Complement?.Around(CreateFactory(layout)) ?? CreateFactory(layout));

    /// <exception cref="DiffQecFormatException">The model cannot read windows of that experiment.</exception>
    public WindowSource OpenWindows(DetectorErrorModel noise)
    {
        if (!Model.Settings.HasSolver || Options.SampleSeed is not null)
        {
            throw new DiffQecFormatException(Model.Settings.HasSolver
                ? "A draw from the posterior is of a whole shot, so windows do not go with a sample seed."
                : $"A {Model.Encoder} model has learned whole shots, and cannot decode windows. Use a Guided one.");
        }

        InputLayout whole = Model.Layouts.Find(noise.DetectorCount, noise);

        // Unless it has seen rows, the graph network gets so few shots that they are not worth waiting for.
        bool isQuickAlone = Model.Settings.TakesAnyModel && Model.Settings != Model.Settings.AfterRows();
        return new(
            PriorTable.Apply(Model.Architecture.Priors, noise.Merged()),
            (window, first) => CreateFactory(Model.Settings.LayOut(whole.Slice(window, first))),
            isQuickAlone ? 1 : BoundEncoder.Alignment);
    }

    public CascadeBudget? Budget(InputLayout layout) => layout.Budget(Effort);

    /// <summary>The most heads, or members of the search, that the solver may use.</summary>
    public int Heads(CascadeBudget? budget) => Math.Min(
        budget is null ? Model.Settings.EnsembleSize ?? 1 : Math.Max(budget.Members, budget.QuickMembers),
        Options.MaxHeads ?? int.MaxValue);

    public void Dispose()
    {
        _disposed = true;
        _opening?.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        foreach (Lazy<OnnxSession> session in (Lazy<OnnxSession>[])[_encoder, _denoiser])
        {
            if (session.IsValueCreated)
            {
                session.Value.Dispose();
            }
        }
    }

    private IDecoderFactory CreateFactory(InputLayout layout)
    {
        if (Options.SampleSeed is not null)
        {
            return new ModelFactory(this, layout.RequireNetwork());
        }

        return layout.HasNetwork && !layout.PrefersSearch
            ? (Budget(layout) is { SumBits: > 0 and int bits } ? ExactFactory.For(layout.Problem, bits, true) : null)
                ?? (IDecoderFactory)new ModelFactory(this, layout)
            : ExactFactory.For(layout.Problem, CascadeBudget.SumBitsFor(Effort), hasCascade: false)
                ?? (IDecoderFactory)new OrderedStatisticsDecoderFactory(layout.Noise!);
    }

    private OnnxSession Open(Lazy<OnnxSession> session)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        return session.Value;
    }
}
