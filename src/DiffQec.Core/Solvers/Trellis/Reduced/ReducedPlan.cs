using System.Numerics;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The steps of a sum over a graph's edges, on only the states in which few open detectors are odd. A state has an
/// entry for each class of the observable, if there is one. Immutable.
/// </summary>
/// <remarks>
/// The sum is relative to the <see cref="LightestSolution"/>. Others differ from it by loops and by strings between
/// boundaries, and a state says where those cross the open detectors. So the states with few crossings hold nearly all
/// the weight, and they are the same for every shot. Each is a few edges from the lightest solution, which has the
/// weight one, so entries need no floor against denormal numbers.
/// </remarks>
internal sealed class ReducedPlan
{
    private const int RescaleEvery = 128;

    private readonly int _observables;
    private readonly int[] _states;
    private readonly Dictionary<int, int[]> _pairs = [];
    private readonly Dictionary<int, int[]> _holding = [];

    /// <param name="full">A plan with at most one observable, whose variables each flip at most two detectors.</param>
    /// <param name="mostCrossings">The most open detectors that a state may have odd.</param>
    public ReducedPlan(TrellisPlan full, int mostCrossings)
    {
        int observables = _observables = full.ObservableCount;
        _states =
        [
            .. Enumerable.Range(0, 1 << (full.Width - observables))
                .Where(state => BitOperations.PopCount((uint)state) <= mostCrossings),
        ];
        List<ReducedStep> steps = [];
        foreach ((int index, TrellisStep step) in full.Steps.Index())
        {
            int flip = step.Mask & observables;
            if (step.Kind == StepKind.Mix || step is { Kind: StepKind.Close, Variable: >= 0 })
            {
                steps.Add(new(StepKind.Mix, step.Variable, flip, Pairs(step.Mask >> observables)));
            }

            if (step.Kind is StepKind.Close or StepKind.HandOver)
            {
                steps.Add(new(step.Kind, step.Variable, flip, Holding(1 << (step.Bit - observables))));
            }

            if ((index + 1) % RescaleEvery == 0)
            {
                steps.Add(new(StepKind.Rescale, -1, 0, []));
            }
        }

        Steps = [.. steps];
    }

    public ReducedStep[] Steps { get; }

    /// <summary>The first are of the state in which no detector is odd.</summary>
    public int EntryCount => _states.Length << _observables;

    private int Entry(int state) => Array.BinarySearch(_states, state) << _observables;

    private int[] Pairs(int mask) => _pairs.GetValueOrDefault(mask) ?? (_pairs[mask] =
    [
        .. _states.Where(state => state >= (state ^ mask) && Entry(state ^ mask) >= 0)
            .SelectMany(state => (int[])[Entry(state), Entry(state ^ mask)]),
    ]);

    private int[] Holding(int bit) => _holding.GetValueOrDefault(bit)
        ?? (_holding[bit] = [.. _states.Where(state => (state & bit) != 0).Select(Entry)]);
}

/// <param name="Kind">A close only clears, since its variable has a mix of its own before it.</param>
/// <param name="Variable">The edge that it sums over.</param>
/// <param name="Flip">One if that edge flips the observable.</param>
/// <param name="Entries">
/// The first entries of states: for a mix the pairs that the edge joins, and otherwise those in which the detector is
/// odd.
/// </param>
internal readonly record struct ReducedStep(StepKind Kind, int Variable, int Flip, int[] Entries);
