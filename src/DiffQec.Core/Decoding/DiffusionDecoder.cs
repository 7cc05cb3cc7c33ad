namespace Microsoft.ML.DiffQec;

/// <summary>Decodes with a trained model, a tile of shots at a time: the encoder once, then the denoiser.</summary>
internal sealed class DiffusionDecoder : IShotDecoder
{
    private readonly int _detectors;
    private readonly int _observables;
    private readonly int _tileSize;
    private readonly int _heads;
    private readonly BoundEncoder _encoder;
    private readonly BoundDenoiser? _denoiser;
    private readonly JointDecision _decision;

    public DiffusionDecoder(ModelRuntime runtime, InputLayout layout, int heads)
    {
        (_detectors, _observables) = (layout.DetectorCount, runtime.Model.ObservableCount);
        _tileSize = BoundEncoder.TileSize(runtime, layout);
        _heads = heads;
        _encoder = new BoundEncoder(runtime, layout);
        _decision = new JointDecision(runtime.Options, _observables, _tileSize);
        _denoiser = _encoder.FirstPass is null || _decision.RunsChain
            ? new BoundDenoiser(runtime, _tileSize) { IsIdeal = layout.Sums(runtime.Effort) }
            : null;
    }

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        for (int first = 0; first < count; first += _tileSize)
        {
            ReadOnlySpan<byte> rest = syndromes[(first * Bits.ByteCount(_detectors))..];
            Syndromes tile = new(rest, _detectors, Math.Min(_tileSize, count - first)) { Priors = priors.From(first) };
            RunFirstPass(tile, results.AllLogOdds.AsSpan(first * _observables, tile.Count * _observables));
            _decision.Decide(_denoiser, tile.Packed, tile.Count, results, first);
        }
    }

    public void Dispose()
    {
        _encoder.Dispose();
        _denoiser?.Dispose();
    }

    private void RunFirstPass(in Syndromes tile, Span<float> logOdds)
    {
        _encoder.Host.Prepare(tile);
        for (int shot = 0; shot < tile.Count;)
        {
            BatchRange range = _encoder.Run(tile, shot);
            _encoder.Solve(tile, range);
            _encoder.FirstPass?.AsSpan(0, range.Count * _observables).CopyTo(logOdds[(shot * _observables)..]);
            _denoiser?.SetFeatures(shot, range.Count, _encoder.Features);
            for (; shot < range.First + range.Count; shot++)
            {
                if (_denoiser is not null)
                {
                    _encoder.Host.Conclude(_encoder.Result(tile, range, shot), _heads, _denoiser.Evidence[shot]);
                }
            }
        }

        if (_encoder.FirstPass is null)
        {
            _denoiser!.FirstPass(tile.Count, logOdds);
        }
    }
}
