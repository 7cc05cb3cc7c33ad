namespace Microsoft.ML.DiffQec;

/// <summary>
/// What a network over rounds is told of a shot's own values, at the round and the site where each fault first shows:
/// how much more doubt it has than usual, and the raw outcome where that is <see cref="VaryingErrors.IsPublic"/>.
/// Without values, both are zero. Immutable.
/// </summary>
internal sealed class ReadoutInput
{
    public const string Name = "readout";

    // Its weights learn only in fine-tuning, whose rate is low, so they are scaled up to move faster.
    private const float Pace = 3;

    private readonly InputLayout _layout;
    private readonly IndexLists _detectors;

    public ReadoutInput(InputLayout layout)
    {
        IndexLists.Builder detectors = new();
        foreach (int error in layout.Noise?.Varying?.Errors ?? [])
        {
            int[] all = error < 0 ? [] : [.. layout.Noise!.Detectors[error]];
            int first = all.Select(detector => layout.Events.Position[detector]).DefaultIfEmpty().Min();
            detectors.Add(Array.FindAll(all, detector => layout.Events.Position[detector] == first));
        }

        (_layout, _detectors) = (layout, detectors.Build());
    }

    /// <summary>A layer that adds the input to hidden features. It starts at zero.</summary>
    public static Layer? Declare(ParameterList parameters, EncoderSettings settings, int outputs)
    {
        Layer? layer = settings.ReadsReadout
            ? parameters.Outer(Name, [outputs, 3, 1, 2 * settings.Sites!.EventChannels], 0)
            : null;
        return layer is null ? null : layer with { Mask = [.. Enumerable.Repeat(Pace, layer.Weight.Length)] };
    }

    /// <summary>Adds it to an image of shape [1, round, shot, channel], if there is such a layer.</summary>
    public static T Add<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs, Layer? layer, T image) => layer is null
        ? image
        : ops.Add(image, ops.Convolve(ops.AsImage(inputs.Shots(Name, "round", (int)layer.Weight.Shape[^1])), layer));

    /// <summary>Fills [round, shot, channel]: the doubt at each site, and then the outcome.</summary>
    public void Write(in Syndromes shots, BatchRange range, Span<float> tensor)
    {
        int channels = 2 * _layout.EventChannels;
        tensor[..(_layout.Events.PositionCount * range.Size * channels)].Clear();
        for (int shot = 0; shot < range.Count && !shots.Priors.IsEmpty; shot++)
        {
            VaryingErrors varying = _layout.Noise!.Varying!;
            ReadOnlySpan<float> values = shots.Priors[range.First + shot];
            for (int fault = 0; fault < values.Length; fault++)
            {
                float usual = (float)Math.Min(varying.Usual[fault], 1 - varying.Usual[fault]);
                float doubt = varying.IsUsual(fault, values[fault])
                    ? 0
                    : MathF.Sqrt(2 * varying.Doubt(values[fault])) - MathF.Sqrt(2 * usual);
                bool shows = varying.IsPublic?[fault] == true && !shots.Priors.HidesOutcomes;
                foreach (int detector in _detectors[fault])
                {
                    int place = _layout.Events.Index(detector, shot, range.Size, channels);
                    tensor[place] += doubt;
                    ref float outcome = ref tensor[place + _layout.EventChannels];
                    outcome = shows ? values[fault] - (1 - values[fault]) : outcome;
                }
            }
        }
    }
}
