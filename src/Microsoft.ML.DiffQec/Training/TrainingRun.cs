using static TorchSharp.torch;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The training loop. Each thread learns from a batch of its own, and then each updates a share of the weights.
/// </summary>
internal sealed class TrainingRun
{
    private const double CheckpointSeconds = 15;

    // Fewer held-back mistakes pick weights by chance. Hidden events are hard to overfit, so the newest are then kept.
    private const int LeastMistakes = 200;

    private readonly TrainingPlan _plan;
    private readonly TrainingState _state;
    private readonly TrainingSchedule _schedule;
    private readonly WorkerCrew _crew;
    private readonly Optimizer _optimizer;
    private readonly TrainingWorker[] _workers;
    private readonly WeightReplica[] _replicas;
    private readonly Validator _validator;
    private readonly FirstUseGate _gate = new();
    private readonly IBatchSource? _samples;
    private readonly IBatchSource? _rows;
    private float[] _best;
    private (double Loss, double Shots) _recent;
    private double? _lastValidationLoss;
    private int? _consideredStep;

    /// <summary>Makes its tensors in the current dispose scope.</summary>
    /// <param name="plan">The fit.</param>
    /// <param name="from">A stored checkpoint, or the fit's starting point.</param>
    /// <param name="crew">The threads.</param>
    /// <param name="device">Where the tensors live.</param>
    public TrainingRun(TrainingPlan plan, Checkpoint from, WorkerCrew crew, Device device)
    {
        (_plan, _state, _crew) = (plan, from.State, crew);
        (_samples, _rows, IBatchSource? validation) = plan.Sources((ulong)_state.Seed);
        _schedule = new TrainingSchedule(plan, _state, _samples is not null, _rows?.BatchCount ?? 0);
        _optimizer = new Optimizer(plan.Network.Parameters, from.Arrays[0], device, crew.Size);
        foreach ((Tensor tensor, float[] stored) in Tensors.Zip(from.Arrays))
        {
            tensor.copy_(TorchSharp.torch.tensor(stored));
        }

        _best = from.Arrays[^1];
        TrainingWorker[] Workers(DiffQecEffort effort) =>
            [.. Enumerable.Range(0, crew.Size).Select(_ => new TrainingWorker(plan.Network, plan.Clock, effort))];
        _workers = Workers(plan.Effort);
        _replicas =
            [.. _workers.Select(_ => new WeightReplica(plan.Network.Parameters, _optimizer.Weights, learns: true))];
        TrainingWorker[] judges = plan.AskedEffort == plan.Effort ? _workers : Workers(plan.AskedEffort);
        _validator = new Validator(plan, _state, validation, crew, judges, device);
    }

    private Tensor[] Tensors =>
        [_optimizer.Weights, _optimizer.Average, _optimizer.FirstMoment, _optimizer.SecondMoment];

    public TrainedModel Run(CancellationToken cancellation)
    {
        if (_state.Step == _state.FirstStep && !_state.Finished)
        {
            Begin(cancellation);
        }

        (double reported, double saved) = (double.NegativeInfinity, Tick());
        while (!_state.Finished && !cancellation.IsCancellationRequested)
        {
            Advance(cancellation);
            if (Tick() - reported >= 1 || _state.Finished)
            {
                reported = _state.Seconds;
                Report();
            }

            if (_state.Seconds - saved >= CheckpointSeconds)
            {
                saved = Save();
            }
        }

        // The checkpoint comes first, so that a resumed run knows nothing of the extra validation that an
        // interruption brings.
        Save();
        if (!_state.Finished && _state.Step > 0)
        {
            ConsiderAverage(cancellation);
        }

        float[] weights = [.. _best];
        (DiffusionNetwork network, float scale) = (_plan.Network, _state.Best?.Scale ?? 1);
        network.Denoiser.ScaleOutput(weights, _plan.Sums ? 1 : scale);
        if (_plan.SumsRows)
        {
            network = new(network.Architecture with { Encoder = network.Architecture.Encoder.WithSumScaled(scale) });
        }

        TrainingSummary summary = new(
            _state.Step, _state.Shots, Tick(), _state.Best?.Loss, _state.Best?.ErrorRate,
            _state.Best is null ? null : _state.GuideLoss, _state.BestStep);
        return new TrainedModel(network, weights, _plan.Experiments, summary);
    }

    private static float[] Download(Tensor tensor)
    {
        using TorchSharp.DisposeScope scope = NewDisposeScope();
        return [.. TorchOps.Read(tensor)];
    }

    /// <summary>Scores what training has to beat: the untrained guide, and the weights that it starts with.</summary>
    private void Begin(CancellationToken cancellation)
    {
        // A run that was cancelled here left scores on too few shots, and every later validation would use as few.
        (_state.OnRows, _state.ValidationBatches, _state.Best) = (_samples is null, 0, null);
        bool hasGuide = _plan.Network.Architecture.Encoder.HasSolver;
        float[]? given = _state.Step > 0 ? _best : _plan.FirstWeights ?? (hasGuide ? null : _best);
        float[]? guide = hasGuide ? _plan.Network.Parameters.Initialize(0, silent: true) : null;
        int givenStep = _state.BestStep;
        bool isInTime = _plan.Clock.TryBefore(_plan.LimitSeconds, () =>
        {
            Consider(guide, step: 0, cancellation);
            _state.GuideLoss = _lastValidationLoss;
            Consider(given, givenStep, cancellation);
        });
        if (!isInTime)
        {
            (_best, _state.Best, _state.BestStep, _consideredStep) = (given ?? guide!, null, givenStep, _state.Step);
            _lastValidationLoss = null;
        }

        _state.SetupSeconds = Tick();
        Save();
    }

    private void Advance(CancellationToken cancellation)
    {
        double progress = _schedule.Progress;
        double? deadline = _plan.LimitSeconds is null ? null : _schedule.LastStepSeconds;
        if (progress < 1 && !_plan.Clock.TryBefore(deadline, () => Step(_state.OnRows ? _rows! : _samples!, progress)))
        {
            // The threads that did finish have left their gradients.
            Array.ForEach(_replicas, replica => replica.Gradient!.zero_());
            return;
        }

        if (progress * _schedule.Validations >= _state.PhaseValidations + 1)
        {
            _state.PhaseValidations = (int)(progress * _schedule.Validations);
            ConsiderAverage(cancellation);
        }

        if (progress >= 1)
        {
            Tick();
            _state.Finished = _state.OnRows || _rows is null;
            (_state.OnRows, _state.PhaseStep, _state.PhaseFraction, _state.PhaseValidations) =
                (_rows is not null, _state.Step, _schedule.Fraction, 0);
        }
    }

    private void Step(IBatchSource source, double progress)
    {
        (double Loss, int Shots)[] results = new (double, int)[_crew.Size];
        _crew.Run(worker =>
        {
            // Samples never repeat, even where the schedule has started again.
            long place = _state.Step - (_state.OnRows ? _state.PhaseStep : 0);
            TrainingBatch batch = source.Get((place * _crew.Size) + worker, progress);
            ulong seed = SplitMix.Derive(~(ulong)_state.Seed, ((ulong)_state.Step * (ulong)_crew.Size) + (ulong)worker);
            results[worker] = (
                _gate.Pass(batch, () => _workers[worker].Learn(_replicas[worker].Ops, batch, seed)).FirstPass,
                batch.Shots.Count);
        });

        Tensor[] gradients = [.. _replicas.Select(replica => replica.Gradient!)];
        (double rate, double decay, double averaging) =
            (_schedule.LearningRate, _schedule.WeightDecay, _schedule.Averaging);
        _crew.Run(worker => _optimizer.Step(worker, gradients, _state.Step, rate, decay, averaging));

        (double Loss, int Shots)[] scored = Array.FindAll(results, result => !double.IsNaN(result.Loss));
        _recent = (
            (0.99 * _recent.Loss) + scored.Sum(result => result.Loss),
            (0.99 * _recent.Shots) + scored.Sum(result => result.Shots));
        _state.Shots += results.Sum(result => result.Shots);
        _state.Step++;
    }

    /// <summary>Unless no step has changed it since it was last considered.</summary>
    private void ConsiderAverage(CancellationToken cancellation)
    {
        if (_consideredStep != _state.Step)
        {
            Consider(Download(_optimizer.Average), _state.Step, cancellation);
        }
    }

    /// <summary>Keeps the weights if they are the best so far. With nothing to validate on, the newest are.</summary>
    private void Consider(float[]? weights, int step, CancellationToken cancellation)
    {
        if (weights is null)
        {
            return;
        }

        ValidationScore? score = _validator.Score(weights, cancellation);
        (_lastValidationLoss, _consideredStep) = (score?.Loss, _state.Step);
        if (score is null
            || (_plan.SumsRows && score.Mistakes < LeastMistakes)
            || score.Loss < (_state.Best?.Loss ?? double.PositiveInfinity))
        {
            (_best, _state.Best, _state.BestStep) = (weights, score, step);
        }
    }

    private double Tick() => _state.Seconds = _plan.Clock.Seconds;

    private double Save()
    {
        if (_plan.Options.CheckpointPath is not null)
        {
            Checkpoint.Of(_plan, _state, [.. Tensors.Select(Download), _best]).Save(_plan.Options.CheckpointPath);
        }

        return Tick();
    }

    private void Report()
    {
        double fraction = _state.Finished ? 1 : _schedule.Fraction;
        double left = _state.Finished ? 0
            : _plan.Options.Steps is null ? _schedule.LimitSeconds - _state.Seconds
            : (_state.Seconds - _state.SetupSeconds) * (1 - fraction) / Math.Max(fraction, 1e-6);
        _plan.Options.Progress?.Report(new DiffQecProgress
        {
            OnRows = _state.OnRows,
            Steps = _state.Step,
            Shots = _state.Shots,
            Fraction = fraction,
            Elapsed = TimeSpan.FromSeconds(_state.Seconds),
            Remaining = TimeSpan.FromSeconds(Math.Max(left, 0)),
            Loss = _recent.Loss / Math.Max(_recent.Shots, 1),
            ValidationLoss = _lastValidationLoss,
        });
    }
}
