namespace Microsoft.ML.DiffQec;

/// <summary>
/// Residual blocks that each see all sites of three rounds. The weights are shared over time, so any number of
/// rounds fits.
/// </summary>
internal sealed class RoundBackbone
{
    private readonly Layer _input;
    private readonly (Layer Window, Layer Mix)[] _blocks;
    private readonly Layer? _readout;

    public RoundBackbone(ParameterList parameters, EncoderSettings settings, int inputs)
    {
        (int width, int depth) = (settings.Width, settings.Depth);
        _input = parameters.Hidden("backbone.input", [width, inputs <= width / 2 ? 3 : 1, 1, inputs], 2);
        _blocks =
        [
            .. Enumerable.Range(0, depth).Select(block => (
                parameters.Hidden($"backbone.{block}.window", [width, 3, 1, width], 1.4f),
                parameters.Hidden($"backbone.{block}.mix", [width, 1, 1, width], 0.5f))),
        ];
        _readout = ReadoutInput.Declare(parameters, settings, width);
    }

    /// <summary>[round, shot, channel] to the image [1, round, shot, channel].</summary>
    public T Forward<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs, T rounds)
    {
        T hidden = ReadoutInput.Add(ops, inputs, _readout, ops.Convolve(ops.AsImage(rounds), _input));
        for (int block = 0; block < _blocks.Length; block++)
        {
            // Later blocks look further, since leakage lasts for several rounds.
            T window = ops.Relu(ops.Convolve(hidden, _blocks[block].Window, dilation: block < 2 ? 1 : 2 - (block % 2)));
            hidden = ops.Add(ops.Convolve(window, _blocks[block].Mix), hidden);
        }

        return hidden;
    }

    /// <summary>Applies a layer of shape [out, 1, 1, width] to the backbone's image: [round, shot, out].</summary>
    public static T Read<T>(ITensorOps<T> ops, T hidden, Layer layer) => ops.FromImage(ops.Convolve(hidden, layer));
}
