using TorchSharp;
using static TorchSharp.torch;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Computes a network with TorchSharp. No number is ever passed to an operator directly: TorchSharp would wrap it in a
/// temporary that the garbage collector may free during the native call. That includes the hidden 1 of <c>a + b</c>.
/// </summary>
/// <param name="values">The tensor of each parameter.</param>
/// <param name="device">Where the tensors live.</param>
internal sealed class TorchOps(IReadOnlyDictionary<Parameter, Tensor> values, Device device) : ITensorOps<Tensor>
{
    // Up to this size libtorch passes oneDNN over for a slow kernel, and warns on every call.
    // A matrix product is faster.
    private const int SmallestKernelInput = 20480;

    /// <summary>The scalar to pass wherever an operator would make a 1 of its own.</summary>
    public static readonly Scalar One = Held(1);

    public Device Device => device;

    /// <summary>
    /// A scalar that no dispose scope frees. The caller keeps it alive through the call, by <c>using</c> or in a field.
    /// </summary>
    public static Scalar Held(double value) => value.ToScalar();

    /// <summary>The memory of a contiguous tensor on the CPU, which must outlive the span.</summary>
    public static Span<float> Floats(Tensor tensor) =>
        tensor.numel() == 0 ? [] : System.Runtime.InteropServices.MemoryMarshal.Cast<byte, float>(tensor.bytes);

    /// <summary>The values of any tensor. Call it inside a dispose scope, which owns the memory.</summary>
    public static ReadOnlySpan<float> Read(Tensor tensor) => Floats(tensor.detach().cpu().contiguous());

    /// <summary>A tensor on the CPU, to fill through <see cref="Floats"/>.</summary>
    public static Tensor Blank(params long[] shape) => empty(shape, ScalarType.Float32, CPU);

    /// <summary>
    /// A copy in libtorch's own memory. <c>torch.tensor</c> would pin a managed array, whose alignment varies from run
    /// to run, and matrix kernels round differently at each alignment.
    /// </summary>
    public static Tensor Upload(ReadOnlySpan<float> values, Device device, params long[] shape)
    {
        Tensor copy = Blank(shape);
        values.CopyTo(Floats(copy));
        return copy.to(device);
    }

    public Tensor Value(Parameter parameter) => values[parameter];

    public Tensor Constant(float[] values, params long[] shape) => Upload(values, device, shape);

    public Tensor Indices(long[] values) => tensor(values, ScalarType.Int64, device);

    public Tensor Linear(Tensor input, Layer layer) =>
        nn.functional.linear(input, values[layer.Weight], values[layer.Bias]);

    public Tensor Convolve(Tensor input, Layer layer, int dilation = 1)
    {
        (long height, long width) = (layer.Weight.Shape[1], layer.Weight.Shape[2]);
        Tensor weight = layer.Mask is null
            ? values[layer.Weight]
            : values[layer.Weight].mul(Constant(layer.Mask, layer.Weight.Shape));
        if (width == 1 && input.numel() <= SmallestKernelInput)
        {
            long reach = height / 2 * dilation;
            Tensor margin = zeros([input.size(0), reach, input.size(2), input.size(3)], ScalarType.Float32, device);
            Tensor padded = reach == 0 ? input : cat([margin, input, margin], 1);
            Tensor windows = height == 1 ? input : cat(
                [.. Enumerable.Range(0, (int)height).Select(tap => padded.narrow(1, tap * dilation, input.size(1)))],
                -1);
            return nn.functional.linear(windows, weight.flatten(1), values[layer.Bias]);
        }

        // Permuting makes a view with channels last in memory, which oneDNN is fastest on. Dilating an axis of
        // size one changes nothing, except that libtorch then picks oneDNN for a 1 x 1 kernel too.
        return nn.functional.conv2d(
            input.permute(0, 3, 1, 2),
            weight.permute(0, 3, 1, 2),
            values[layer.Bias],
            padding: [height / 2 * dilation, width / 2],
            dilation: [dilation, height * width == 1 ? 2 : 1]).permute(0, 2, 3, 1);
    }

    public Tensor Pool(Tensor input) =>
        nn.functional.avg_pool2d(input.permute(0, 3, 1, 2), [2, 2], [2, 2]).permute(0, 2, 3, 1);

    public Tensor Gru(Tensor input, Layer fromInput, Layer fromState)
    {
        int width = fromState.Outputs / 3;
        Tensor state = zeros([input.shape[1], width], ScalarType.Float32, device);
        foreach ((int index, Tensor round) in Dense(input, fromInput).unbind(0).Index())
        {
            Tensor[] driven = round.chunk(3, -1);
            Tensor[] carried = (index == 0 ? values[fromState.Bias] : Dense(state, fromState)).chunk(3, -1);
            Tensor update = Add(driven[0], carried[0]).sigmoid();
            Tensor reset = Add(driven[1], carried[1]).sigmoid();
            state = Add(driven[2], reset.mul(carried[2])).tanh().lerp(state, update);
        }

        return state;
    }

    public Tensor AsImage(Tensor input) => input.unsqueeze(0);

    public Tensor FromImage(Tensor input) => input.squeeze(0);

    public Tensor Detach(Tensor input) => input.detach();

    public Tensor Relu(Tensor input) => input.relu();

    public Tensor Sigmoid(Tensor input) => input.sigmoid();

    public Tensor Tanh(Tensor input) => input.tanh();

    public Tensor Log(Tensor input) => input.log();

    public Tensor Add(Tensor left, Tensor right) => left.add(right, One);

    public Tensor Multiply(Tensor left, Tensor right) => left.mul(right);

    public Tensor Scale(Tensor input, float factor)
    {
        using Scalar held = Held(factor);
        return input.mul(held);
    }

    public Tensor Shift(Tensor input, float addend)
    {
        using Scalar held = Held(addend);
        return input.add(held, One);
    }

    public Tensor Slice(Tensor input, int start, int length) => input.narrow(-1, start, length);

    public Tensor Concat(params Tensor[] inputs) => cat(inputs, -1);

    public Tensor Reshape(Tensor input, params long[] shape) =>
        input.reshape([.. shape.Select((size, axis) => size == 0 ? input.size(axis) : size)]);

    public Tensor Gather(Tensor input, Tensor indices, int axis) =>
        input.index_select(axis, indices.flatten())
            .reshape([.. input.shape[..axis], .. indices.shape, .. input.shape[(axis + 1)..]]);

    public Tensor Sum(Tensor input, int axis) => input.sum(axis);

    public Tensor Mean(Tensor input, int axis) => input.mean([axis]);

    public Tensor Product(Tensor input, int axis) => input.prod(axis);

    public Tensor SplitLike(Tensor input, Tensor like) => input.reshape(like.size(0), like.size(1), -1);

    /// <summary>As a 1 x 1 convolution, a large product goes to oneDNN, which is faster on AMD's processors.</summary>
    private Tensor Dense(Tensor input, Layer layer) => input.numel() <= SmallestKernelInput
        ? Linear(input, layer)
        : nn.functional.conv2d(
            input.reshape(1, -1, 1, input.size(-1)).permute(0, 3, 1, 2),
            values[layer.Weight].view(layer.Outputs, 1, 1, -1).permute(0, 3, 1, 2),
            values[layer.Bias],
            padding: [0, 0],
            dilation: [1, 2]).permute(0, 2, 3, 1).reshape([.. input.shape[..^1], layer.Outputs]);
}
