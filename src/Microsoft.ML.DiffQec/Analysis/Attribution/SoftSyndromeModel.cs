namespace Microsoft.ML.DiffQec;

/// <summary>
/// A trained model's log-odds as a continuous function of detectors that fire by a share from 0 to 1, for one thread.
/// A solver takes only whole detection events, so Guided keeps the solutions of one real shot, with their shares in the evidence, and weighs them anew.
/// </summary>
internal sealed class SoftSyndromeModel : IDisposable
{
    private readonly Architecture _shape;
    private readonly Experiment _experiment;
    private readonly int _heads;
    private readonly BoundEncoder _encoder;
    private readonly BoundDenoiser? _denoiser;
    private readonly GuideSolver? _solver;
    private readonly ShotEvidence _held;
    private readonly List<TermSlope> _tape = [];
    private readonly float[] _beliefs = [];

    public SoftSyndromeModel(ModelRuntime runtime, Experiment experiment)
    {
        (_shape, _experiment) = (runtime.Model.Architecture, experiment);
        _heads = _shape.Matches ? Math.Min(_shape.Heads, runtime.Options.MaxHeads ?? int.MaxValue) : 1;
        _encoder = new BoundEncoder(runtime, experiment);
        _held = new ShotEvidence(_shape.ObservableCount);
        Capacity = BoundEncoder.TileSize(runtime, experiment);
        if (_shape.IsGuided)
        {
            _denoiser = new BoundDenoiser(runtime, Capacity);
            _solver = new GuideSolver(_shape, experiment);
            _beliefs = new float[Capacity * experiment.Guide.VariableCount];
        }
    }

    /// <summary>The most rows in one <see cref="Run"/>.</summary>
    public int Capacity { get; }

    /// <summary>Whether <see cref="Run"/> depends on the shot that was last given to <see cref="Hold"/>.</summary>
    public bool HoldsSolutions => _solver is not null;

    /// <summary>Solves a real shot and keeps its solutions.</summary>
    /// <returns>The posterior of each of the guide's variables: belief propagation's, corrected by the network where matching weighs it.</returns>
    public float[] Hold(ReadOnlySpan<byte> syndrome)
    {
        int padded = _encoder.Padded(1);
        Span<float> beliefs = _beliefs.AsSpan(0, _experiment.Guide.VariableCount);
        _solver!.Propagate(syndrome, 1, beliefs);
        _experiment.WriteEvents(syndrome, padded, _encoder.Events);
        _experiment.WriteBeliefs(beliefs, padded, _encoder.Beliefs);
        _encoder.Run(padded);
        var shot = new GuidedShot(syndrome, beliefs, _encoder.Corrections, 0, padded);
        _tape.Clear();
        _solver.Solve(shot, _heads, _held, _tape);

        // What stays is the part of each term that does not move with the weights, such as a gap that was cut off at its limit.
        AddWeights(shot, _held.Terms, 1);

        float[] posterior = Array.ConvertAll(beliefs.ToArray(), DecodedBatch.Probability);
        for (int head = 0; head < _heads && _shape.Matches; head++)
        {
            ReadOnlySpan<float> weights = _solver.Weigh(shot, head);
            for (int edge = 0; edge < weights.Length; edge++)
            {
                posterior[edge] = (head == 0 ? 0 : posterior[edge]) + (MathF.Exp(-weights[edge]) / _heads);
            }
        }

        return posterior;
    }

    /// <summary>From <paramref name="syndromes"/> of shape [row, detector] to <paramref name="logOdds"/> of shape [row, observable].</summary>
    public void Run(ReadOnlySpan<float> syndromes, int count, Span<float> logOdds)
    {
        if (_solver is null)
        {
            _encoder.Run(WriteEvents(syndromes, 0, count));
            _encoder.LogOdds.AsSpan(0, count * _shape.ObservableCount).CopyTo(logOdds);
            return;
        }

        int variables = _experiment.Guide.VariableCount;
        _solver.Propagation.RunSoft(syndromes, count, _shape.Sweeps, _shape.Damping, _beliefs, variables);
        for (int first = 0; first < count; first += _encoder.Capacity)
        {
            int rows = Math.Min(_encoder.Capacity, count - first);
            int padded = WriteEvents(syndromes, first, rows);
            _experiment.WriteBeliefs(_beliefs.AsSpan(first * variables, rows * variables), padded, _encoder.Beliefs);
            _encoder.Run(padded);
            _denoiser!.SetFeatures(first, rows, _encoder.Features);
            for (int row = first; row < first + rows; row++)
            {
                ShotEvidence evidence = _denoiser.Evidence[row];
                evidence.CopyFrom(_held);
                AddWeights(new GuidedShot([], _beliefs.AsSpan(row * variables, variables), _encoder.Corrections, row - first, padded), evidence.Terms, -1);
            }
        }

        _denoiser!.FirstPass(count, logOdds);
    }

    public void Dispose()
    {
        _encoder.Dispose();
        _denoiser?.Dispose();
    }

    /// <summary>Lays <paramref name="rows"/> rows out for the encoder, and gives the size of their batch.</summary>
    private int WriteEvents(ReadOnlySpan<float> syndromes, int first, int rows)
    {
        (int padded, int detectors, int columns) = (_encoder.Padded(rows), _experiment.DetectorCount, _shape.EventColumns);
        _experiment.WriteEvents([], padded, _encoder.Events);
        for (int row = 0; row < rows; row++)
        {
            ReadOnlySpan<float> shares = syndromes.Slice((first + row) * detectors, detectors);
            for (int detector = 0; detector < shares.Length; detector++)
            {
                if (shares[detector] != 0)
                {
                    _encoder.Events[_experiment.Events.Index(detector, row, padded, columns)] = shares[detector];
                }
            }
        }

        return padded;
    }

    /// <summary>Adds to each term, times <paramref name="sign"/>, what the held solutions weigh in this row.</summary>
    private void AddWeights(scoped in GuidedShot shot, Span<float> terms, int sign)
    {
        ReadOnlySpan<float> weights = [];
        int head = -1;
        foreach (TermSlope entry in _tape)
        {
            if (entry.Head != head)
            {
                head = entry.Head;
                weights = _solver!.Weigh(shot, head);
            }

            terms[entry.Term] += sign * entry.Factor * weights[entry.Variable];
        }
    }
}
