namespace Microsoft.ML.DiffQec;

/// <summary>
/// The parameters of a network in the order that its modules declare them. Stored models hold their weights in
/// this order, so a change to any module's declarations needs a new format version.
/// </summary>
internal sealed class ParameterList
{
    private readonly List<Parameter> _parameters = [];

    public IReadOnlyList<Parameter> All => _parameters;

    public int Length { get; private set; }

    public Parameter Add(long[] shape, float deviation = 0, Func<int, float>? start = null, bool isHidden = false)
    {
        Parameter parameter = new(Length, shape, deviation, start, isHidden);
        _parameters.Add(parameter);
        Length = checked(Length + parameter.Length);
        return parameter;
    }

    /// <summary>A layer that keeps the variance of its input, times the square of <paramref name="gain"/>.</summary>
    public Layer Hidden(long[] shape, float gain = 1) => new(Add(shape, gain * UnitDeviation(shape), isHidden: true), Add([shape[0]]));

    /// <summary>A layer outside the trunk, whose weights the optimiser treats one by one.</summary>
    public Layer Head(long[] shape, float gain, Func<int, float>? bias = null) =>
        new(Add(shape, gain * UnitDeviation(shape)), Add([shape[0]], start: bias));

    /// <summary>Starting weights. With <paramref name="silentHeads"/> the heads' random parts are zero, so a Guided network corrects nothing.</summary>
    public float[] Initialize(ulong seed, bool silentHeads = false)
    {
        SplitMix random = new(seed);
        float[] weights = new float[Length];
        foreach (Parameter parameter in _parameters)
        {
            float halfRange = silentHeads && !parameter.IsHidden ? 0 : parameter.Deviation * MathF.Sqrt(3);
            for (int index = 0; index < parameter.Length; index++)
            {
                weights[parameter.Offset + index] = (halfRange * (float)((2 * random.NextDouble()) - 1)) + (parameter.Start?.Invoke(index) ?? 0);
            }
        }

        return weights;
    }

    private static float UnitDeviation(long[] shape) => 1 / MathF.Sqrt(shape[1..].Aggregate(1L, (product, size) => product * size));
}
