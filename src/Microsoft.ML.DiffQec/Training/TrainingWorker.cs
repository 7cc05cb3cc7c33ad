using System.Numerics.Tensors;
using TorchSharp;
using static TorchSharp.torch;
using Tensor = TorchSharp.torch.Tensor;

namespace Microsoft.ML.DiffQec;

/// <summary>One thread's forward and backward passes.</summary>
internal sealed class TrainingWorker(
    DiffusionNetwork network, FitClock? clock = null, DiffQecEffort effort = DiffQecEffort.Balanced)
{
    // For each variable, against 1 for a shot's label.
    private const float ErrorLossWeight = 0.05f;

    // The search stops here in training. Further members would cost more time than they change the gradient.
    private const int SearchMembers = 64;

    // A large family of circuits would otherwise keep a solver for each on every thread.
    private const int MaxHosts = 64;

    private readonly int _observables = network.Architecture.ObservableCount;
    private readonly ISyndromeEncoder _encoder = network.Encoder.At(effort);
    private readonly Dictionary<InputLayout, EncoderHost> _hosts = [];
    private readonly SolverLayer _solver = new(network.Architecture.ObservableCount, clock);

    /// <summary>The first pass's log-odds: [shot, observable].</summary>
    public float[] Predict(TorchOps ops, TrainingBatch batch)
    {
        using DisposeScope scope = NewDisposeScope();
        EncoderHost host = Prepare(batch);
        EncoderOutputs<Tensor> encoded = _encoder.Encode(ops, new TorchInputs(ops, host, batch), withErrors: false);
        Tensor evidence = host is Guide guide
            ? _solver.Forward(
                guide, batch.Shots, encoded.Output, NoisyStates.AtEnd(batch.Shots), Members(guide), solver: null)
            : encoded.Output;
        bool isIdeal = batch.Layout.Sums(effort);
        return [.. TorchOps.Read(isIdeal ? evidence : network.Denoiser.FirstPass(ops, encoded.Feature, evidence))];
    }

    /// <summary>Adds the batch's gradient to the replica behind <paramref name="ops"/>.</summary>
    /// <returns>
    /// The log-loss of the first pass, and of all draws, each summed over the shots. With hidden events there is none.
    /// </returns>
    public (double FirstPass, double AllDraws) Learn(TorchOps ops, TrainingBatch batch, ulong seed)
    {
        using DisposeScope scope = NewDisposeScope();
        EncoderHost host = Prepare(batch);
        var guide = host as Guide;
        TorchInputs inputs = new(ops, host, batch);
        if (batch.Hidden is not null)
        {
            Tensor priors = ((GuidedRoundEncoder)_encoder).Priors(ops, inputs);
            priors.mul(_solver.Impute(guide!, batch, priors)).sum().backward();
            return (double.NaN, double.NaN);
        }

        EncoderOutputs<Tensor> encoded =
            _encoder.Encode(ops, inputs, withErrors: batch.Fired is not null || guide is not null);
        Tensor? summed = batch.Sum is null ? null : _solver.Impute(guide!, batch, encoded.Output);
        NoisyStates states = NoisyStates.Draw(batch.Shots, seed);

        // A solver is not a Torch operator, so with one the backward pass stops at these two tensors and is carried
        // on by hand.
        Tensor feature = guide is null ? encoded.Feature : encoded.Feature.detach().requires_grad_();
        Tensor evidence = guide is null
            ? encoded.Output.repeat(NoisyStates.Draws, 1)
            : _solver.Forward(guide, batch.Shots, encoded.Output, states, DrawHeads(guide, seed), guide.Solver)
                .requires_grad_();
        Tensor logOdds = Denoise(ops, feature, evidence, states);

        // The paper's loss: [state, observable].
        Tensor losses = CrossEntropy(ops, logOdds, states.Clean);
        Tensor loss = ops.Scale(
            (batch.Lesson is null ? losses : LessonLosses(ops, logOdds, states, batch.Lesson)).sum(),
            1f / _observables);
        if (guide is not null)
        {
            loss.backward();
            Tensor slopes = _solver.Backward(guide, batch.Shots.Count, encoded.Output, states, evidence.grad!);
            slopes = summed is null ? slopes : ops.Add(slopes, summed);
            loss = ops.Add(encoded.Feature.mul(feature.grad!).sum(), encoded.Output.mul(slopes).sum());
        }

        if (batch.Fired is not null && encoded.Errors is Tensor errors)
        {
            loss = ops.Add(loss, ops.Scale(ErrorLoss(ops, batch, errors), ErrorLossWeight));
        }
        else if (encoded.PriorShifts is Tensor shifts)
        {
            loss = ops.Add(loss, SensorLoss(ops, guide!.Layout, shifts, encoded.Errors!));
        }

        loss.backward();
        ReadOnlySpan<float> each = TorchOps.Read(losses);
        return (
            TensorPrimitives.Sum(each[..(batch.Shots.Count * _observables)]) / _observables,
            TensorPrimitives.Sum(each) / _observables);
    }

    private static Tensor ErrorLoss(TorchOps ops, TrainingBatch batch, Tensor errors)
    {
        Tensor fired = TorchOps.Blank(errors.shape);
        batch.Layout.WriteErrors(batch.Fired!, batch.Shots.Count, (int)errors.size(2), TorchOps.Floats(fired));
        return nn.functional.binary_cross_entropy_with_logits(
            errors, fired.to(ops.Device), reduction: nn.Reduction.Sum);
    }

    /// <summary>
    /// Measured shots do not say which errors fired, so the network's own posterior stands in: a step of
    /// expectation-maximisation.
    /// </summary>
    private static Tensor SensorLoss(TorchOps ops, GuidedLayout layout, Tensor shifts, Tensor errors)
    {
        Tensor priors = TorchOps.Blank(shifts.size(0), 1, layout.Settings.BeliefChannels);
        layout.WriteBeliefs(layout.Problem.PriorLogOdds, 1, TorchOps.Floats(priors));
        Tensor shifted = ops.Add(shifts, ops.Slice(priors.to(ops.Device), 0, layout.Settings.SolvedChannels));
        return nn.functional.binary_cross_entropy_with_logits(
            shifted, errors.detach().sigmoid(), reduction: nn.Reduction.Sum);
    }

    private static Tensor CrossEntropy(TorchOps ops, Tensor logOdds, float[] targets) =>
        nn.functional.binary_cross_entropy_with_logits(
            logOdds, ops.Constant(targets, logOdds.shape), reduction: nn.Reduction.None);

    /// <summary>
    /// The teacher gives marginals. Those say nothing of one observable given the noisy state of the others, so with
    /// several, only the draw at t = T is taught and the other keeps its labels.
    /// </summary>
    private Tensor LessonLosses(TorchOps ops, Tensor logOdds, NoisyStates states, Lesson lesson)
    {
        (float[] targets, float[] own) = ([.. states.Clean], states.StateLogOdds());
        float[] temperatures = [.. targets.Select(_ => 1f)];
        for (int bit = 0; bit < (_observables == 1 ? targets.Length : lesson.LogOdds.Length); bit++)
        {
            temperatures[bit] = lesson.Temperature;
            float taught = (lesson.LogOdds[bit % lesson.LogOdds.Length] + own[bit]) / lesson.Temperature;
            targets[bit] = float.Lerp(Logit.Probability(taught), targets[bit], lesson.LabelShare);
        }

        Tensor heat = ops.Constant(temperatures, logOdds.shape);
        return CrossEntropy(ops, logOdds.div(heat), targets).mul(heat);
    }

    /// <summary>The log-odds of the clean bits: [state, observable].</summary>
    private Tensor Denoise(TorchOps ops, Tensor feature, Tensor evidence, NoisyStates states)
    {
        Tensor ByState(float[] values) =>
            ops.Constant(values, states.Steps.Length, values.Length / states.Steps.Length);

        return ops.Add(
            network.Denoiser.Forward(
                ops, feature.repeat(NoisyStates.Draws, 1), evidence, ByState(states.Spins), ByState(states.Times())),
            ByState(states.StateLogOdds()));
    }

    /// <summary>
    /// Some batches use only the first few heads. Without that the heads learn errors that cancel, and none can be left
    /// out.
    /// </summary>
    private static int DrawHeads(Guide guide, ulong seed)
    {
        SplitMix random = new(~seed);
        bool leavesSomeOut = guide.Layout.Settings.EnsembleSize is not null && random.Next(4) == 0;
        return Math.Min(leavesSomeOut ? 1 << (int)random.Next(3) : int.MaxValue, Members(guide));
    }

    private static int Members(Guide guide) => guide.Layout.Settings.EnsembleSize
        ?? Math.Min(guide.Layout.Budget(DiffQecEffort.Balanced)?.Members ?? 1, SearchMembers);

    private EncoderHost Prepare(TrainingBatch batch)
    {
        clock?.ThrowIfLate();
        if (!_hosts.TryGetValue(batch.Layout, out EncoderHost? host))
        {
            if (_hosts.Count == MaxHosts)
            {
                _hosts.Remove(_hosts.Keys.First());
            }

            _hosts[batch.Layout] = host = batch.Layout.CreateHost(effort);
        }

        if (host is Guide { Sum: not null } guide)
        {
            guide.SumOver(batch.Sum ?? batch.Layout.Problem.Trellis!);
        }

        host.Prepare(batch.Seen);
        clock?.ThrowIfLate();
        return host;
    }
}
