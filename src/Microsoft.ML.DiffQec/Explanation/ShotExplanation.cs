namespace Microsoft.ML.DiffQec;

/// <summary>
/// Why a model decoded one shot as it did, and where it suspects errors. Detectors, errors and qubits keep the
/// user's numbering.
/// </summary>
public sealed class ShotExplanation
{
    private readonly ErrorMaps _maps;
    private readonly DecodingProblem? _problem;

    internal ShotExplanation(SyndromeAttribution attribution, ErrorMaps maps, DecodingProblem? problem) =>
        (Attribution, _maps, _problem) = (attribution, maps, problem);

    /// <summary>
    /// The network's log-odds of each observable's flip. It is the stage's <c>Score</c>, unless a cascade settles the
    /// shot before the network or decodes it in windows.
    /// </summary>
    public IReadOnlyList<float> Score => Attribution.LogOdds;

    /// <summary>
    /// The log-odds with no detector fired. For Guided, the solver still has the solutions of the real shot.
    /// </summary>
    public IReadOnlyList<float> BaselineScore => Attribution.Baseline;

    /// <summary>
    /// For each observable, the integrated gradient of each detector. They add up to <see cref="Score"/> less
    /// <see cref="BaselineScore"/>. For Guided they pass through belief propagation, the network and the denoiser, and
    /// not through the solver's choice of solutions. Where a trellis decides, matchings stand in for it.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<float>> DetectorAttributions => Attribution.Scores;

    /// <summary>
    /// For each error of the noise model, the mean size of its detectors' attributions. It ranks errors,
    /// and is no probability.
    /// </summary>
    public IReadOnlyList<float> ErrorSaliency => field ??= _maps.ErrorScores(Attribution.Saliency());

    /// <summary>
    /// For each qubit, the mean saliency of the errors that its faults cause. It is empty without a circuit.
    /// </summary>
    public IReadOnlyList<float> QubitSaliency => field ??= _maps.QubitScores(Attribution.Saliency());

    /// <summary>
    /// For Guided, the posterior of each edge of the matching graph, or of each distinct error where it does not match.
    /// Otherwise empty.
    /// </summary>
    public IReadOnlyList<EdgePosterior> Edges => field ??= [.. (Attribution.Posterior ?? []).Select(
        (probability, edge) => new EdgePosterior(
            _problem!.VariableDetectors[edge].ToArray(), _problem.VariableObservables[edge].ToArray(), probability))];

    /// <summary>
    /// For Guided, an estimate from <see cref="Edges"/> of the chance that each error of the noise model happened.
    /// Otherwise empty.
    /// </summary>
    public IReadOnlyList<float> ErrorProbabilities =>
        field ??= Attribution.Posterior is { } posterior ? _maps.ErrorProbabilities(posterior) : [];

    /// <summary>
    /// For Guided with a circuit, the expected number of faults on each qubit over the whole shot. Otherwise empty.
    /// </summary>
    public IReadOnlyList<float> QubitFaults =>
        field ??= Attribution.Posterior is null ? [] : _maps.QubitFaults([.. ErrorProbabilities]);

    internal SyndromeAttribution Attribution { get; }
}
