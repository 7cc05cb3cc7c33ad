using TorchSharp;
using static TorchSharp.torch;

namespace Microsoft.ML.DiffQec;

/// <summary>One thread's forward and backward passes.</summary>
internal sealed class TrainingWorker(DiffusionNetwork network)
{
    // For each variable, against 1 for a shot's label.
    private const float ErrorLossWeight = 0.05f;

    private readonly Architecture _shape = network.Architecture;
    private readonly SolverLayer _solver = new(network.Architecture);

    /// <summary>The first pass's log-odds: [shot, observable].</summary>
    public float[] Predict(TorchOps ops, TrainingBatch batch)
    {
        using DisposeScope scope = NewDisposeScope();
        EncoderOutputs<Tensor> encoded = network.Encoder.Encode(ops, Inputs(ops, batch), withErrors: false);
        Tensor evidence = encoded.Evidence ?? _solver.Forward(batch, encoded.Corrections!, NoisyStates.AtEnd(batch.Shots), _shape.Heads, keepTape: false);
        return [.. TorchOps.Read(network.Denoiser.FirstPass(ops, encoded.Feature, evidence))];
    }

    /// <summary>Adds the batch's gradient to the replica behind <paramref name="ops"/>, and gives the first pass's log-loss, summed over shots.</summary>
    public double Learn(TorchOps ops, TrainingBatch batch, ulong seed)
    {
        using DisposeScope scope = NewDisposeScope();
        (int shots, int observables) = (batch.Shots.Count, _shape.ObservableCount);
        EncoderOutputs<Tensor> encoded = network.Encoder.Encode(ops, Inputs(ops, batch), withErrors: batch.Fired is not null || _shape.IsGuided);
        NoisyStates states = NoisyStates.Draw(batch.Shots, seed);

        // The solver is not a Torch operator, so with one the backward pass stops at these two tensors and is carried on by hand.
        Tensor feature = _shape.IsGuided ? encoded.Feature.detach().requires_grad_() : encoded.Feature;
        Tensor evidence = encoded.Evidence?.repeat(NoisyStates.Draws, 1) ?? _solver.Forward(batch, encoded.Corrections!, states, DrawHeads(seed), keepTape: true).requires_grad_();

        int rows = states.Steps.Length;
        Tensor logOdds = ops.Add(
            network.Denoiser.Forward(
                ops, feature.repeat(NoisyStates.Draws, 1), evidence, ops.Constant(states.Spins, rows, observables), ops.Constant(states.Times(), rows, Denoiser.TimeFeatures)),
            ops.Constant(states.StateLogOdds(), rows, observables));
        Tensor losses = nn.functional.binary_cross_entropy_with_logits(logOdds, ops.Constant(states.Clean, rows, observables), reduction: nn.Reduction.None);
        Tensor loss = ops.Scale(losses.sum(), 1f / observables);
        if (_shape.IsGuided)
        {
            loss.backward();
            loss = ops.Add(encoded.Feature.mul(feature.grad!).sum(), encoded.Corrections!.mul(_solver.Backward(encoded.Corrections!, states, evidence.grad!)).sum());
        }

        if (batch.Fired is not null && encoded.Errors is Tensor errors)
        {
            Tensor fired = TorchOps.Blank(errors.shape);
            batch.Experiment.WriteErrors(batch.Fired, shots, TorchOps.Floats(fired));
            Tensor errorLoss = nn.functional.binary_cross_entropy_with_logits(errors, fired.to(ops.Device), reduction: nn.Reduction.Sum);
            loss = ops.Add(loss, ops.Scale(errorLoss, ErrorLossWeight));
        }
        else if (encoded.PriorShifts is Tensor shifts)
        {
            // Measured shots do not say which errors fired, so the network's own posterior stands in: a step of expectation-maximisation.
            Tensor priors = TorchOps.Blank(shifts.size(0), 1, _shape.BeliefColumns);
            batch.Experiment.WriteBeliefs(batch.Experiment.Guide.PriorLogOdds, 1, TorchOps.Floats(priors));
            Tensor shifted = ops.Add(shifts, ops.Slice(priors.to(ops.Device), 0, _shape.SolvedColumns));
            loss = ops.Add(loss, nn.functional.binary_cross_entropy_with_logits(shifted, encoded.Errors!.detach().sigmoid(), reduction: nn.Reduction.Sum));
        }

        loss.backward();
        return System.Numerics.Tensors.TensorPrimitives.Sum(TorchOps.Read(losses)[..(shots * observables)]) / observables;
    }

    /// <summary>Some batches match with only the first few heads. Without that the heads learn errors that cancel, and none can be left out.</summary>
    private int DrawHeads(ulong seed)
    {
        SplitMix random = new(~seed);
        return random.Next(4) == 0 ? Math.Min(_shape.Heads, 1 << (int)random.Next(3)) : _shape.Heads;
    }

    private EncoderInputs<Tensor> Inputs(TorchOps ops, TrainingBatch batch)
    {
        (Experiment experiment, int shots) = (batch.Experiment, batch.Shots.Count);
        Tensor events = TorchOps.Blank(experiment.Events.RowCount, shots, _shape.EventColumns);
        experiment.WriteEvents(batch.Shots.Syndromes.AsSpan(0, shots * batch.Shots.SyndromeBytes), shots, TorchOps.Floats(events));
        if (!_shape.IsGuided)
        {
            return new EncoderInputs<Tensor>(events.to(ops.Device));
        }

        Tensor beliefs = TorchOps.Blank(experiment.Variables.RowCount, shots, _shape.BeliefColumns);
        experiment.WriteBeliefs(_solver.Propagate(batch), shots, TorchOps.Floats(beliefs));
        Tensor Indices(GraphTables.Table<long> table) => ops.Indices(table.Values).view(table.Shape);
        return new EncoderInputs<Tensor>(
            events.to(ops.Device),
            beliefs.to(ops.Device),
            experiment.Graph is GraphTables graph
                ? new(Indices(graph.VariableDetectors), Indices(graph.DetectorVariables), Indices(graph.Partners), ops.Constant(graph.Traits.Values, graph.Traits.Shape))
                : null);
    }
}
