using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The exact sum over all values of a plan's variables that give a syndrome, by logical class, for one thread. The
/// backward pass is that of Bahl, Cocke, Jelinek and Raviv (IEEE Transactions on Information Theory 20, 1974).
/// </summary>
/// <remarks>
/// No entry ever moves. The parities of an entry are its index, exclusive-or a frame that follows the shot.
/// </remarks>
internal sealed unsafe class Trellis
{
    private const float MostLogOdds = 27;

    // The table's sum is kept near 2^30, and no entry below 2^-55. That bars denormal numbers, which are slow, and
    // gives a meaning to a syndrome that nothing explains.
    private const int Level = 30;
    private const float Floor = 1f / (1L << 55);
    private const float BackLevel = 1L << 40;

    // The backward pass computes so many passes again from each stored table.
    private const int Segment = 12;

    // Tables lie this many entries apart, so that the same place in two does not fall in the same set of the cache.
    private const int Stagger = 80;

    private readonly TrellisStep[] _steps;
    private readonly int _lanes;
    private readonly int _stride;
    private readonly Pass[] _passes;
    private readonly bool[] _isHidden;
    private readonly float[] _odds;
    private readonly StepWeights[] _weights;
    private readonly float[] _classes;
    private float* _table;
    private int _frame;

    public Trellis(TrellisPlan plan)
        : this(plan, LaneWidth.Widest)
    {
    }

    /// <param name="plan">The order of the sum.</param>
    /// <param name="lanes">The vector width to use: 1, 4, 8 or 16.</param>
    public Trellis(TrellisPlan plan, int lanes)
    {
        (_steps, _lanes, _stride) = (plan.Steps, lanes, Math.Max(1 << plan.Width, 2 * lanes) + Stagger);
        (_odds, _weights) = (new float[plan.VariableCount], new StepWeights[_steps.Length]);
        _classes = new float[1 << plan.ObservableCount];
        bool PairsVectors(int step) => _steps[step].Kind == StepKind.Mix && Vectors(step) > 0;
        int Vectors(int step) => _steps[step].Mask / lanes;

        // Mixes are paired from the end of their run, so that the step after it finds a pair to join.
        bool[] startsTwo = new bool[_steps.Length];
        for (int step = _steps.Length - 2; step >= 0; step--)
        {
            startsTwo[step] = !startsTwo[step + 1]
                && PairsVectors(step) && PairsVectors(step + 1) && Vectors(step) != Vectors(step + 1);
        }

        List<Pass> passes = [];
        for (int step = 0, size = 0; step < _steps.Length; step++)
        {
            bool isTwo = startsTwo[step];
            int grown = Math.Max(1 << _steps[isTwo ? step + 1 : step].Width, 2 * lanes);
            bool canJoin = _steps[step] is { Kind: StepKind.HandOver, Mask: 0 } closing
                && passes is [.., { IsTwo: true }]
                && ((_steps[step - 2].Mask | _steps[step - 1].Mask | (lanes - 1)) >> closing.Bit & 1) != 0;
            passes.Add(new(isTwo ? step++ : step, isTwo, canJoin, size, size = grown));
        }

        (_passes, _isHidden) = ([.. passes], new bool[passes.Count]);
    }

    /// <summary>Sums one shot.</summary>
    /// <param name="syndrome">The packed detection events. It ignores detectors that no variable flips.</param>
    /// <param name="logOdds">Each variable's prior.</param>
    /// <param name="posterior">Receives the probability of each class, whose number holds its flips as bits.</param>
    /// <param name="differentiates">Whether <see cref="Differentiate"/> may follow.</param>
    /// <param name="hidden">Detectors whose events are unknown, and so are summed over too, packed.</param>
    public void Sum(
        ReadOnlySpan<byte> syndrome,
        ReadOnlySpan<float> logOdds,
        Span<float> posterior,
        bool differentiates = false,
        ReadOnlySpan<byte> hidden = default)
    {
        _isHidden.AsSpan().Clear();
        for (int pass = 0; pass < _passes.Length && !hidden.IsEmpty; pass++)
        {
            _isHidden[pass] = _steps[_passes[pass].Step].Detector is >= 0 and int closed && Bits.Get(hidden, closed);
        }

        TensorPrimitives.Clamp(logOdds, -MostLogOdds, MostLogOdds, _odds);
        TensorPrimitives.Exp(_odds, _odds);
        _table = (float*)LaneMemory.Reserve((differentiates ? 2L + Segment + (_passes.Length / Segment) : 1) * _stride);
        new Span<float>(_table, _stride).Clear();
        (_table[0], _frame) = (1 << Level, 0);
        LaneWidth.Run(_lanes, new Forward(this, syndrome, differentiates));
        for (int flips = 0; flips < _classes.Length; flips++)
        {
            _classes[flips] = _table[flips ^ _frame] + Floor;
        }

        TensorPrimitives.Divide(_classes, TensorPrimitives.Sum<float>(_classes), posterior);
    }

    /// <summary>
    /// The sum over the classes of a weight times the chance that each variable has fired, given that class. With the
    /// posterior for weights those are the marginals. With weights that add up to zero they are the derivatives of the
    /// weighted log-probabilities by the log-odds. It must be the thread's next use of <see cref="LaneMemory"/>.
    /// </summary>
    public void Differentiate(ReadOnlySpan<float> classWeights, Span<float> slopes)
    {
        new Span<float>(_table, _stride).Clear();
        for (int flips = 0; flips < _classes.Length; flips++)
        {
            _table[flips ^ _frame] = BackLevel * classWeights[flips] / _classes[flips];
        }

        LaneWidth.Run(_lanes, new Backward(this, TensorPrimitives.Sum(classWeights), slopes));
    }

    /// <summary>Where the backward pass finds the table from before a pass.</summary>
    private float* Before(int pass) =>
        _table + ((long)(pass % Segment == 0 ? Segment + (pass / Segment) : pass % Segment) * _stride);

    /// <summary>Runs a pass whose weights are set, and gives what its kernel does for each step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private PassSums Run<T, TBack>(in Pass pass, float* source, float* target, float* forward)
        where T : unmanaged, ILanes<T>
        where TBack : struct, IChoice
    {
        TrellisPass<T, TBack> kernel = new(source, target, forward, pass.Size);
        ref readonly TrellisStep step = ref _steps[pass.Step];
        StepWeights by = _weights[pass.Step];
        if (step.Kind == StepKind.Mix)
        {
            int next = pass.Step + 1;
            return pass.IsTwo
                ? kernel.MixTwo(step.Mask, by.OtherIfSet, _steps[next].Mask, _weights[next].OtherIfSet)
                : new(kernel.Mix(step.Mask, by.OtherIfSet), 0, 0);
        }

        // The transpose takes each second term's weight from the entry that it went to.
        if (TBack.IsSo && ((step.Mask >> step.Bit) & 1) != 0)
        {
            by = by with { OtherIfClear = by.OtherIfSet, OtherIfSet = by.OtherIfClear };
        }

        return new(0, 0, kernel.Weigh(step.Mask, step.Bit, by, Floor));
    }

    /// <summary>
    /// Whether a pass only scales the entries, and can share the stores of two mixes before it. Stores set the pace,
    /// and in a memory nearly every detector closes that way. The backward pass needs the table after it unhidden.
    /// </summary>
    private bool Joins(int pass, bool stores) => pass + 1 < _passes.Length
        && _passes[pass].CanJoin
        && !_isHidden[pass]
        && !(stores && (pass % Segment == 0 || _isHidden[pass + 1]));

    private PassSums RunJoined<T, TBack>(int pass, float* source, float* target)
        where T : unmanaged, ILanes<T>
        where TBack : struct, IChoice
    {
        int step = _passes[pass].Step;
        return new TrellisPass<T, TBack>(source, target, Before(pass), _passes[pass].Size).MixTwoAndWeigh(
            _steps[step].Mask, _weights[step].OtherIfSet, _steps[step + 1].Mask, _weights[step + 1].OtherIfSet,
            _steps[step + 2].Bit, _weights[step + 2], Floor, Before(pass + 2));
    }

    /// <summary>Before a hidden detector closes, a fair coin flips it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Hide<T>(int pass, float* table)
        where T : unmanaged, ILanes<T>
    {
        if (_isHidden[pass])
        {
            new TrellisPass<T, No>(table, table, null, _passes[pass].Size).Mix(1 << _steps[_passes[pass].Step].Bit, 1);
        }
    }

    /// <summary>Sets a step's weights, and moves the frame past it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Prepare(int index, ReadOnlySpan<byte> syndrome, float scale)
    {
        ref readonly TrellisStep step = ref _steps[index];
        float odds = step.Variable < 0 ? 0 : _odds[step.Variable];
        if (step.Kind == StepKind.Mix)
        {
            // A likely variable is taken to have fired, so that no mix more than doubles the sum.
            _frame ^= odds > 1 ? step.Mask : 0;
            _weights[index] = new(0, 0, 0, odds > 1 ? 1 / odds : odds);
            return;
        }

        (float off, float on) = (scale / (1 + odds), scale / (1 + odds) * odds);
        if (step.Kind == StepKind.Rescale)
        {
            _weights[index] = new(off, 0, off, 0);
            return;
        }

        _frame ^= Bits.Get(syndrome, step.Detector) ? 1 << step.Bit : 0;
        (float fits, float misses) = step.Kind == StepKind.Close ? (on, 0f) : (0, on);
        _weights[index] = ((_frame >> step.Bit) & 1) == 0 ? new(off, fits, 0, misses) : new(0, misses, off, fits);
    }

    /// <summary>One step or two mixes, with the entries that were in use before them and that they use.</summary>
    private readonly record struct Pass(int Step, bool IsTwo, bool CanJoin, int SizeBefore, int Size);

    private readonly ref struct Forward(Trellis trellis, ReadOnlySpan<byte> syndrome, bool stores) : ILaneWork
    {
        private readonly ReadOnlySpan<byte> _syndrome = syndrome;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : unmanaged, ILanes<T>
        {
            float* table = trellis._table;
            float scale = 1;
            for (int index = 0; index < trellis._passes.Length; index++)
            {
                ref readonly Pass pass = ref trellis._passes[index];
                trellis.Hide<T>(index, table);
                if (stores && index % Segment == 0)
                {
                    Unsafe.CopyBlock(trellis.Before(index), table, (uint)pass.Size * sizeof(float));
                }

                trellis.Prepare(pass.Step, _syndrome, scale);
                if (pass.IsTwo)
                {
                    trellis.Prepare(pass.Step + 1, _syndrome, scale);
                }

                float sum;
                if (trellis.Joins(index + 1, stores))
                {
                    trellis.Prepare(pass.Step + 2, _syndrome, scale);
                    sum = trellis.RunJoined<T, No>(index++, table, table).Last;
                }
                else
                {
                    sum = trellis.Run<T, No>(pass, table, table, null).Last;
                }

                // A power of two changes no digit: 2^(Level - the sum's exponent).
                if (sum > 0)
                {
                    int exponent = (BitConverter.SingleToInt32Bits(sum) >> 23) - 127;
                    scale = BitConverter.Int32BitsToSingle((127 + Level - exponent) << 23);
                }
            }
        }
    }

    private readonly ref struct Backward(Trellis trellis, float total, Span<float> slopes) : ILaneWork
    {
        private readonly Span<float> _slopes = slopes;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : unmanaged, ILanes<T>
        {
            (Pass[] passes, nint table) = (trellis._passes, (nint)trellis._table);
            for (int end = passes.Length; end > 0;)
            {
                int start = (end - 1) / Segment * Segment;
                Recompute<T>(start, end);
                while (end > start)
                {
                    bool joins = trellis.Joins(--end, stores: true);
                    ref readonly Pass pass = ref passes[joins ? --end : end];
                    PassSums sums = joins
                        ? trellis.RunJoined<T, Yes>(end, (float*)table, (float*)table)
                        : trellis.Run<T, Yes>(pass, (float*)table, (float*)table, trellis.Before(end));
                    trellis.Hide<T>(end, (float*)table);
                    Write(pass.Step, trellis._steps[pass.Step].Kind == StepKind.Mix ? sums.First : sums.Last);
                    if (pass.IsTwo)
                    {
                        Write(pass.Step + 1, sums.Second);
                    }

                    if (joins)
                    {
                        Write(pass.Step + 2, sums.Last);
                    }
                }
            }
        }

        /// <summary>Makes the tables before these passes from the stored one before the first.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Recompute<T>(int start, int end)
            where T : unmanaged, ILanes<T>
        {
            for (int index = start, next; (next = index + (trellis.Joins(index + 1, true) ? 2 : 1)) < end; index = next)
            {
                float* source = trellis.Before(index), target = trellis.Before(next);
                _ = next - index == 2
                    ? trellis.RunJoined<T, No>(index, source, target)
                    : trellis.Run<T, No>(trellis._passes[index], source, target, null);
                new Span<float>(target, trellis._passes[next].Size)[trellis._passes[next].SizeBefore..].Clear();
                trellis.Hide<T>(next, target);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Write(int index, float share)
        {
            if (trellis._steps[index] is { Variable: >= 0 and int variable, Kind: StepKind kind })
            {
                bool isTakenAsFired = kind == StepKind.Mix && trellis._odds[variable] > 1;
                _slopes[variable] = isTakenAsFired ? total - (share / BackLevel) : share / BackLevel;
            }
        }
    }
}
