using Microsoft.ML.DiffQec;

namespace DiffQec.Engine;

/// <summary>The decoder that the first message asks for. It lives as long as the process.</summary>
internal sealed class Session
{
    // The check on shots judges at the end of the call that brings it this many.
    private const int LeastCheckedShots = 500;

    private readonly DecoderName? _name;
    private readonly ShotDecoderOptions _options;
    private readonly ShotDecoder _decoder;
    private readonly Dictionary<(DecoderRecipe Recipe, DetectorErrorModel? Noise), ShotDecoder> _variants = [];
    private readonly DecoderRecipe _recipe;
    private readonly ShotCheck? _check;
    private MinimumWeight? _weigher;
    private string? _warning;
    private long _shotsSeen;
    private byte[] _flips = [];
    private float[] _probabilities = [];
    private float[] _confidences = [];

    public Session(Message request, Message reply)
    {
        // The model is read beside the noise model, since both count in the time to the first shot.
        _name = Choice<DecoderName>(request, "decoder");
        Task<StoredStage> reading = Task.Run(() => _name is DecoderName name
            ? new StoredStage("", false, null, name.Recipe(withProbabilities: false))
            : ModelFile.Read(request.Open("model"), request.Text("model_name")!, classicalToo: true));
        StimCircuit? circuit =
            request.Has("circuit") ? StimCircuit.Load(request.Open("circuit"), request.Text("noise_name")!) : null;
        DetectorErrorModel? noise = circuit?.ToErrorModel() ?? ReadNoise(request);
        StoredStage stage = reading.GetAwaiter().GetResult();
        bool readsOutcomes = (_recipe = stage.Decoder).ReadsOutcomes;
        noise = circuit is not null && readsOutcomes ? MeasurementConverter.Analyze(circuit, readsOutcomes) : noise;
        if (noise is not null)
        {
            ClassicalDecoders.CheckNoise(noise);
        }

        _options = new()
        {
            NoiseModel = noise,
            DetectorCount = request.Number("detectors"),
            OpensInBackground = true,
            Threads = request.Number("threads"),
            Window = request.Has("window")
                ? new() { Rounds = request.Number("window_rounds"), BufferRounds = request.Number("window_buffer") }
                : null,
            Decoding = Choice<DiffQecEffort>(request, "effort") is not DiffQecEffort effort ? null
                : stage.Decoder is TrainedRecipe trained ? trained.Decoding with { Effort = effort }
                : throw new ArgumentException("effort does not apply to a classical decoder."),
        };
        _decoder = ShotDecoder.Open(stage.Decoder, stage.Noise, _options);
        Inputs = new(circuit, _decoder.Noise, readsOutcomes);
        _check = request.Has("check_shots") && _decoder.Checked is { } experiment
            ? new(experiment, "shots", warning => _warning = warning)
            : null;
        reply.Add("detectors", _decoder.DetectorCount);
        reply.Add("observables", _decoder.ObservableCount);
        reply.Add("fallback", _decoder.Fallback ?? "");
    }

    public ShotInputs Inputs { get; }

    public Streams Streams => field ??= new(correlated => Variant(correlated, withProbabilities: true));

    public void Decode(Message request, Message reply)
    {
        ReadOnlySpan<byte> shots = Inputs.Read(
            request, reply, out ReadOnlySpan<float> priors, out DetectorErrorModel? noise);
        (int count, int observables) = (request.Number("count")!.Value, _decoder.ObservableCount);
        bool withProbabilities = request.Has("probabilities");
        Span<byte> flips = GrowingBuffer.Take(ref _flips, count * Bits.ByteCount(observables));
        Span<float> probabilities = GrowingBuffer.Take(ref _probabilities, withProbabilities ? count * observables : 0);
        Span<float> confidences = GrowingBuffer.Take(ref _confidences, withProbabilities ? count : 0);
        ShotDecoder decoder = Variant(request.Has("correlated"), withProbabilities, noise);
        _ = priors.IsEmpty
            ? decoder.Decode(shots, flips, probabilities, confidences)
            : decoder.DecodeWithPriors(shots, priors, flips, probabilities, confidences);
        foreach (ref float logOdds in probabilities)
        {
            logOdds = Logit.Probability(logOdds);
        }

        reply.Add<byte>("flips", flips);
        reply.Add<float>("probabilities", probabilities);
        reply.Add<float>("confidences", confidences);
        reply.Add<double>("weights", request.Has("weights") ? Weigh(shots, count) : []);

        // The model's own probabilities say little of shots that bring others.
        string? unfit = request.Has("error_probabilities") ? null : Check(shots, count);
        if ((priors.IsEmpty || _recipe.TakesPriors ? unfit : DecoderRecipe.IgnoresPriors) is string warning)
        {
            reply.Add("warning", warning);
        }
    }

    private static T? Choice<T>(Message request, string field)
        where T : struct, Enum => request.Text(field) is not string given ? null
            : DecoderNames.Find<T>(given)
                ?? throw new ArgumentException($"{field} expects one of {DecoderNames.List<T>()} but got '{given}'.");

    private static DetectorErrorModel? ReadNoise(Message request)
    {
        SparseBitMatrix Matrix(string name) => new(
            request.Number($"{name}_rows")!.Value,
            request.Values<int>($"{name}_starts"),
            request.Values<int>($"{name}_indices"));
        string name = request.Text("noise_name") ?? "";
        return request.Has("dem") ? DetectorErrorModel.Load(request.Open("dem"), name)
            : request.Has("priors")
                ? DetectorErrorModel.FromCheckMatrices(
                    Matrix("checks"), Matrix("faults"), request.Values<double>("priors"))
            : null;
    }

    /// <summary>As in PyMatching, each call says whether matching is correlated.</summary>
    private ShotDecoder Variant(bool correlated, bool withProbabilities, DetectorErrorModel? noise = null)
    {
        DecoderRecipe recipe = _name is not DecoderName name || name == DecoderName.Diffqec ? _recipe
            : (correlated && name == DecoderName.Matching ? DecoderName.CorrelatedMatching : name)
                .Recipe(withProbabilities);
        return recipe == _recipe && noise is null ? _decoder
            : _variants.GetValueOrDefault((recipe, noise)) ?? (_variants[(recipe, noise)] =
                ShotDecoder.Open(recipe, null, _options with { NoiseModel = noise ?? _options.NoiseModel }));
    }

    private double[] Weigh(ReadOnlySpan<byte> shots, int count)
    {
        _weigher ??= new(_decoder.Noise ?? throw new ArgumentException("A weight needs the shots' error model."));
        (double[] weights, int stride) = (new double[count], Bits.ByteCount(_decoder.DetectorCount));
        for (int shot = 0; shot < count; shot++)
        {
            weights[shot] = _weigher.Of(shots.Slice(shot * stride, stride));
        }

        return weights;
    }

    private string? Check(ReadOnlySpan<byte> shots, int count)
    {
        _warning = null;
        _check?.Add(shots, count);
        if ((_shotsSeen += count) >= LeastCheckedShots)
        {
            _check?.Finish();
        }

        return _warning;
    }
}
