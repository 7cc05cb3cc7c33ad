using System.Collections.Concurrent;

namespace Microsoft.ML.DiffQec;

/// <summary>Puts together a trained model's decoders of one experiment.</summary>
internal sealed class ModelFactory : IDecoderFactory
{
    // A cascade gathers the doubtful shots of a batch, so that belief propagation has its lanes full.
    private const int CascadeBatch = 2048;
    private const int CascadeBatchBytes = 1 << 22;

    private readonly ModelRuntime _runtime;
    private readonly InputLayout _layout;
    private readonly CascadeBudget? _budget;
    private readonly ModelWindows? _windows;
    private readonly ConcurrentDictionary<Window, IDecoderFactory> _byWindow = [];
    private readonly ConcurrentDictionary<string, IDecoderFactory> _byFingerprint = [];
    private readonly bool _isWindow;

    public ModelFactory(ModelRuntime runtime, InputLayout layout)
    {
        (_runtime, _layout, _budget) = (runtime, layout, runtime.Budget(layout));
        _windows = Cascades && runtime.Model.Settings.TakesAnyModel ? ModelWindows.Of(layout.Problem.Correlated) : null;
    }

    private ModelFactory(ModelFactory whole, DetectorErrorModel window, int firstDetector)
    {
        (_runtime, _budget, _isWindow) = (whole._runtime, whole._budget, true);
        _layout = _runtime.Model.Settings.LayOut(whole._layout.Slice(window, firstDetector));
    }

    public int DetectorCount => _layout.DetectorCount;

    public int ObservableCount => _runtime.Model.ObservableCount;

    public int BatchSize => Cascades
        ? Math.Clamp(CascadeBatchBytes / (1 + Bits.ByteCount(DetectorCount)), 1, CascadeBatch)
        : TileSize * (_runtime.Model.Settings.HasSolver ? 2 : 8);

    public string? Fallback => _runtime.Effort == DiffQecEffort.Best && _windows is null ? _layout.Fallback : null;

    // A draw from the posterior needs the chain of every shot.
    private bool Cascades => _budget is not null && _runtime.Options.SampleSeed is null;

    private int TileSize => BoundEncoder.TileSize(_runtime, _layout);

    public IShotDecoder CreateDecoder()
    {
        IShotDecoder decoder = _windows is null
            ? CreateWhole()
            : new WindowedDecoder(_layout.Problem, _budget!, _windows, FactoryOf);

        // The cascade's own windows rest on the model's weights, so a shot with other ones is decoded whole.
        decoder = _windows is not null && _layout.Noise!.Varying is not null
            ? new UsualShotSplitter(decoder, CreateWhole, _layout.Noise)
            : decoder;
        return _isWindow || _runtime.Options.SampleEachShot ? decoder : new QuietShotCache(decoder, this);
    }

    private IShotDecoder CreateWhole() => Cascades
        ? new CascadeDecoder(new(_layout.Problem, _budget!), CreateNetwork, this, TileSize)
        : CreateNetwork();

    private DiffusionDecoder CreateNetwork() => new(_runtime, _layout, _runtime.Heads(_budget));

    private IDecoderFactory FactoryOf(Window window) =>
        _byWindow.GetOrAdd(window, static (at, self) => self.FactoryOf(self._windows!.Cut(at), at.Start), this);

    private IDecoderFactory FactoryOf(DetectorErrorModel window, int firstDetector) =>
        _byFingerprint.GetOrAdd(window.Fingerprint, _ => new ModelFactory(this, window, firstDetector));
}
