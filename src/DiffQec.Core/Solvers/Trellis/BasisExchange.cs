using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Gives the variables of one basis their priors from the exact marginals of the other, for one thread. An error such
/// as Y lies in both, and each sum tells it only what that sum's own detectors say, as in a turbo decoder.
/// </summary>
internal sealed class BasisExchange
{
    // The two bases share short loops, so each hears its own evidence back. The first sum gets this share of what
    // belief propagation has added to the log-odds, and the second keeps this share of each prior whatever it is told.
    public const float Trust = 0.6f;
    public const float KeptPrior = 0.1f;

    // Marginals are single-precision sums, so they say no more than this of a variable.
    private const float LeastRatio = 1e-5f;

    private readonly Projection _main;
    private readonly Projection _side;
    private readonly Trellis _trellis;
    private readonly float[] _priors;

    /// <summary>Of each error: with what the main basis has told it, and with what the other has.</summary>
    private readonly float[] _odds;
    private readonly float[] _told;
    private readonly float[] _sideOdds;
    private readonly float[] _marginals;
    private readonly float[] _mainLogOdds;

    public BasisExchange(TrellisModel model)
    {
        (_main, _side, _trellis) = (model.Main, model.Side!, new(model.Side!.Plan));
        _priors = new float[model.Noise.ErrorCount];
        (_odds, _told) = (new float[_priors.Length], new float[_priors.Length]);
        (_sideOdds, _marginals) = (new float[_side.VariableCount], new float[_side.VariableCount]);
        _mainLogOdds = new float[_main.VariableCount];
    }

    /// <summary>The priors of the main basis's variables, which are valid until the next call.</summary>
    /// <param name="syndrome">The packed detection events.</param>
    /// <param name="extrinsic">Each error's log-odds from belief propagation, less the other basis's messages.</param>
    /// <param name="priors">Each error's prior log-odds.</param>
    public ReadOnlySpan<float> Run(
        ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> extrinsic, ReadOnlySpan<float> priors)
    {
        TensorPrimitives.Exp(priors, _priors);
        _priors.CopyTo(_told, 0);
        TensorPrimitives.Lerp(priors, extrinsic, Trust, _odds);
        TensorPrimitives.Exp(_odds, _odds);
        _side.Merge(_odds, _sideOdds);
        TensorPrimitives.Log(_sideOdds, _marginals);
        _trellis.Sum(syndrome, _marginals, stackalloc float[1], differentiates: true);
        _trellis.Differentiate([1], _marginals);
        for (int variable = 0; variable < _marginals.Length; variable++)
        {
            float marginal = Math.Clamp(_marginals[variable], 0, 1 - LeastRatio);
            Tell(_side.VariableErrors[variable], Math.Max(marginal / (1 - marginal) / _sideOdds[variable], LeastRatio));
        }

        TensorPrimitives.Lerp(_told, _priors, KeptPrior, _told);
        _main.Merge(_told, _mainLogOdds);
        TensorPrimitives.Log(_mainLogOdds, _mainLogOdds);
        return _mainLogOdds;
    }

    /// <summary>Passes a variable's likelihood ratio on to each of its errors, given the odds of the others.</summary>
    private void Tell(ReadOnlySpan<int> errors, float ratio)
    {
        // Going up, each error notes the odds of those before it.
        float others = 0;
        foreach (int error in errors)
        {
            _told[error] = others;
            others = (others + _odds[error]) / (1 + (others * _odds[error]));
        }

        others = 0;
        for (int at = errors.Length - 1; at >= 0; at--)
        {
            int error = errors[at];
            (float even, float odd) = (1 + (_told[error] * others), _told[error] + others);
            _told[error] = _priors[error] * ((ratio * even) + odd) / (even + (ratio * odd));
            others = (others + _odds[error]) / (1 + (others * _odds[error]));
        }
    }
}
