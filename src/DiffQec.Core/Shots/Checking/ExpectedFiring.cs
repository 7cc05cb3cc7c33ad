using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Two detectors, and the strength of the errors that flip both.</summary>
internal readonly record struct TiedPair(int First, int Second, double Strength);

/// <summary>What a noise model says of how often its detectors fire, alone and in pairs.</summary>
/// <remarks>An error's strength is -ln|1 - 2p| / 2, which is near p for a rare one and adds up exactly.</remarks>
internal sealed class ExpectedFiring
{
    // A detector's partners count down to this share of its strongest. Weaker ones hang on details of the circuit.
    private const double LeastShare = 0.3;
    private const int MostDetectorsOfAnError = 16;

    private readonly DetectorErrorModel _noise;
    private readonly IndexLists _errorsOf;
    private readonly IndexLists _laterPartners;

    public ExpectedFiring(DetectorErrorModel noise)
    {
        (_noise, _errorsOf) = (noise, noise.Detectors.Transpose(noise.DetectorCount));
        (Strengths, IsInverted) = (new double[noise.DetectorCount], new bool[noise.DetectorCount]);
        double[] errorStrengths = new double[noise.ErrorCount];
        for (int error = 0; error < errorStrengths.Length; error++)
        {
            errorStrengths[error] = StrengthOf(noise.Probabilities[error]);
            foreach (int detector in noise.Detectors[error])
            {
                Strengths[detector] += errorStrengths[error];
                IsInverted[detector] ^= noise.Probabilities[error] > 0.5;
            }
        }

        // A list of pairs, or a query over them, would take longer to compile than the whole check takes to run.
        List<double> ties = [];
        _laterPartners = FindPartners(errorStrengths, ties);
        Pairs = new TiedPair[ties.Count];
        for (int first = 0, pair = 0; first < noise.DetectorCount; first++)
        {
            foreach (int second in _laterPartners[first])
            {
                Pairs[pair] = new(first, second, ties[pair++]);
            }
        }
    }

    /// <summary>By detector.</summary>
    public double[] Strengths { get; }

    /// <summary>Whether a detector fires more often than not.</summary>
    public bool[] IsInverted { get; }

    /// <summary>Each detector with the later ones among its strongest partners.</summary>
    public TiedPair[] Pairs { get; }

    public static double StrengthOf(double probability) =>
        -0.5 * Math.Log(Math.Max(1e-9, Math.Abs(1 - (2 * probability))));

    /// <summary>Whether two detectors are among the <see cref="Pairs"/>, in either order.</summary>
    public bool AreTied(int one, int other)
    {
        foreach (int partner in _laterPartners[Math.Min(one, other)])
        {
            if (partner == Math.Max(one, other))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The other ends of the errors that flip a detector and one more, however weak.</summary>
    public IEnumerable<int> EdgesOf(int detector) => _errorsOf[detector].ToArray()
        .Where(error => _noise.Detectors[error].Length == 2)
        .Select(error => _noise.Detectors[error][0] + _noise.Detectors[error][1] - detector);

    private IndexLists FindPartners(double[] errorStrengths, List<double> ties)
    {
        // By other detector: the strength of all errors that flip both, and of those that flip nothing else.
        (double[] shared, double[] direct) = (new double[_noise.DetectorCount], new double[_noise.DetectorCount]);
        (List<int> partners, List<int> strong) = ([], []);
        IndexLists.Builder later = new();
        for (int detector = 0; detector < shared.Length; detector++)
        {
            (double mostShared, double mostDirect) = (0, 0);
            foreach (int error in _errorsOf[detector])
            {
                ReadOnlySpan<int> others = _noise.Detectors[error];
                double strength = errorStrengths[error];
                foreach (int other in others.Length <= MostDetectorsOfAnError && strength > 0 ? others : [])
                {
                    if (other != detector)
                    {
                        partners.Add(other);
                        mostShared = Math.Max(mostShared, shared[other] += strength);
                        mostDirect = Math.Max(mostDirect, direct[other] += others.Length == 2 ? strength : 0);
                    }
                }
            }

            foreach (int other in partners)
            {
                if (other > detector
                    && (mostDirect > 0 ? direct[other] / mostDirect : shared[other] / mostShared) >= LeastShare)
                {
                    strong.Add(other);
                    ties.Add(shared[other]);
                }

                (shared[other], direct[other]) = (0, 0);
            }

            later.Add(CollectionsMarshal.AsSpan(strong));
            partners.Clear();
            strong.Clear();
        }

        return later.Build();
    }
}
