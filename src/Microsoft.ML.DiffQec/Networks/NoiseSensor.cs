namespace Microsoft.ML.DiffQec;

/// <summary>
/// Predicts a round's errors from detection events two or more rounds away. Under a detector error model those say nothing,
/// so whatever it finds is noise that lasts, such as leakage. It learns from the syndromes of measured shots, which hold
/// hundreds of times more than their labels do. The labels only set how far the decoder trusts it.
/// </summary>
internal sealed class LeakageSensor
{
    private const int Reach = 6;
    private const int Blind = 1;
    private const int Channels = 48;

    // It starts to learn only in fine-tuning, whose rate is low, so its weights are scaled up to move faster.
    private const float Pace = 3;

    private readonly Layer _window;
    private readonly Layer _shifts;
    private readonly Parameter _trust;
    private readonly Parameter _trustEach;

    public LeakageSensor(ParameterList parameters, Architecture shape)
    {
        const int Taps = (2 * Reach) + 1;
        int columns = shape.EventColumns;
        Layer window = parameters.Head([Channels, Taps, 1, columns], 0.5f);
        bool IsSeen(int index) => Math.Abs((index / columns % Taps) - Reach) > Blind || index % columns >= shape.SiteCount;
        _window = window with { Mask = [.. Enumerable.Range(0, window.Weight.Length).Select(index => IsSeen(index) ? Pace : 0)] };
        _shifts = parameters.Head([shape.SolvedSlots, 1, 1, Channels], 0);
        _trust = parameters.Add([1]);
        _trustEach = parameters.Add([shape.SolvedSlots]);
    }

    /// <summary>What to add to each solved variable's prior log-odds: [round, shot, slot].</summary>
    public T PriorShifts<T>(ITensorOps<T> ops, T events) => RoundTrunk.Read(ops, ops.Relu(ops.Convolve(ops.AsImage(events), _window)), _shifts);

    /// <summary>The shifts as the solver gets them.</summary>
    public T Correction<T>(ITensorOps<T> ops, T shifts) =>
        ops.Multiply(ops.Detach(shifts), ops.Scale(ops.Shift(ops.Scale(ops.Add(ops.Value(_trust), ops.Value(_trustEach)), Pace), 1), Tune.F("CG", 1)));
}
