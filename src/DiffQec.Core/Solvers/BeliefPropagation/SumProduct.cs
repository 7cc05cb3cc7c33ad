using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The sum-product rule on a <see cref="TannerGraph"/>, with an independent problem in each lane. Beliefs and messages
/// are odds, so an iteration takes no logarithm. A parity is carried as its likelier value, in a sign bit, and its
/// error probability, the chance of the other value: the usual product of tanh values would round every error
/// probability below 1e-7 to nothing.
/// </summary>
/// <remarks>It lives in the thread's <see cref="LaneMemory"/>, so a thread has one at a time.</remarks>
internal readonly unsafe ref struct SumProduct<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>
    /// No detector is trusted beyond this. It bounds the messages, and gives a meaning to a syndrome that
    /// nothing explains.
    /// </summary>
    private const float LeastError = 1e-9f;

    /// <summary>With the bound on messages, this keeps every error probability a normal number.</summary>
    private const float LeastOdds = 1e-27f;

    private const int IterationsInFlight = 8;

    private readonly TannerGraph _graph;
    private readonly T* _messages;
    private readonly T* _errors;

    /// <param name="graph">The variables and the detectors.</param>
    /// <param name="spare">How many vectors to set aside for the caller.</param>
    /// <param name="later">How many more it may use at <see cref="Later"/>.</param>
    public SumProduct(TannerGraph graph, int spare = 0, int later = 0)
    {
        _graph = graph;
        long vectors = (long)graph.DetectorCount + graph.VariableCount + (2L * graph.LargestDegree) + spare;
        Syndrome = (T*)LaneMemory.Reserve((vectors + Math.Max(graph.Starts[^1], later)) * T.Count);
        Odds = Syndrome + graph.DetectorCount;
        Spare = Odds + graph.VariableCount;
        _errors = Spare + spare;
        _messages = _errors + (2 * graph.LargestDegree);
    }

    /// <summary>The chance that each detector fired, for the caller to fill: [detector].</summary>
    public T* Syndrome { get; }

    /// <summary>The priors before <see cref="Run"/>, and the posteriors after it: [variable].</summary>
    public T* Odds { get; }

    public T* Spare { get; }

    /// <summary>The place of the messages, for the caller to use once it is done with them.</summary>
    public T* Later => _messages;

    public void LoadPriors(float[] priors)
    {
        for (int variable = 0; variable < priors.Length; variable++)
        {
            Odds[variable] = T.All(priors[variable]);
        }
    }

    /// <summary>
    /// Updates the detectors in order, <paramref name="iterations"/> times. Each iteration follows the one before as
    /// closely as it can without changing the result, so a long experiment passes through the cache once and not once
    /// an iteration.
    /// </summary>
    public void Run(int iterations, float damping)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(iterations);
        if (damping is not (>= 0 and < 1))
        {
            throw new ArgumentOutOfRangeException(nameof(damping), damping, "Expected a damping from 0 to below 1.");
        }

        int[] lastNeighbours = _graph.LastNeighbours;
        Span<int> next = stackalloc int[IterationsInFlight];
        for (int done = 0; done < iterations; done += IterationsInFlight)
        {
            int inFlight = Math.Min(IterationsInFlight, iterations - done);
            next.Clear();
            while (next[0] < lastNeighbours.Length)
            {
                Update(next[0]++, damping, isFirst: done == 0);
                for (int iteration = 1; iteration < inFlight; iteration++)
                {
                    while (next[iteration] < lastNeighbours.Length
                        && lastNeighbours[next[iteration]] < next[iteration - 1])
                    {
                        Update(next[iteration]++, damping, isFirst: false);
                    }
                }
            }
        }
    }

    /// <summary>Takes a detector's messages out of the odds again, after at least one iteration.</summary>
    public void Forget(int detector)
    {
        T* message = _messages + _graph.Starts[detector];
        foreach (int variable in _graph.Variables(detector))
        {
            Odds[variable] = T.Min(T.Max(Odds[variable] / *message++, T.All(LeastOdds)), T.All(1 / LeastOdds));
        }
    }

    /// <summary>The chance that just one of two independent events happens.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Either(T first, T second) =>
        T.MultiplyAdd(first, T.MultiplyAdd(second, T.All(-2), T.All(1)), second);

    /// <summary>Renews the messages from one detector, and the odds of its variables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Update(int detector, float damping, bool isFirst)
    {
        ReadOnlySpan<int> variables = _graph.Variables(detector);
        T* messages = _messages + _graph.Starts[detector];
        T* allOdds = Odds;
        T* errors = _errors;
        T one = T.All(1);
        if (isFirst)
        {
            for (int slot = 0; slot < variables.Length; slot++)
            {
                messages[slot] = one;
            }
        }

        // Without this detector a variable has the odds (odds / message). Going up, gather the parity of all
        // before each slot.
        T fired = Syndrome[detector];
        T sign = T.All(0.5f) - fired;
        T before = T.Max(T.Min(fired, one - fired), T.All(LeastError));
        for (int slot = 0; slot < variables.Length; slot++, errors += 2)
        {
            T odds = allOdds[variables[slot]];
            T message = messages[slot];
            T error = T.Min(odds, message) / (odds + message);
            sign ^= message - odds;
            errors[0] = error;
            errors[1] = before;
            before = Either(before, error);
        }

        // Going down, join it with the parity of all after the slot. Damping raises the message's change to the power
        // 1 - damping.
        T after = T.All(0);
        T power = T.All(1 - damping);
        T offset = T.All(damping * RoughLogarithm.OfOne);
        T least = T.All(LeastOdds);
        T most = T.All(1 / LeastOdds);
        for (int slot = variables.Length - 1; slot >= 0; slot--)
        {
            errors -= 2;
            T* place = allOdds + variables[slot];
            T odds = *place;
            T message = messages[slot];
            T error = Either(after, errors[1]);
            after = Either(after, errors[0]);
            T on = T.BySign(sign ^ (message - odds), one - error, error);
            T off = T.BySign(sign ^ (message - odds), error, one - error);
            T change = T.RoughExp(T.MultiplyAdd(T.RoughLog(on / (off * message)), power, offset));
            messages[slot] = message * change;
            *place = T.Min(T.Max(odds * change, least), most);
        }
    }
}
