using static TorchSharp.torch;

namespace Microsoft.ML.DiffQec;

/// <summary>The inputs of an encoder for one batch, as tensors in the current dispose scope.</summary>
/// <param name="ops">The back end.</param>
/// <param name="host">The host, which has prepared the batch's shots.</param>
/// <param name="batch">The batch.</param>
internal sealed class TorchInputs(TorchOps ops, EncoderHost host, TrainingBatch batch) : IEncoderInputs<Tensor>
{
    public Tensor Shots(string name, string positions, int channels)
    {
        ShotInput input = batch.Layout.Inputs.Single(input => input.Name == name);
        Tensor tensor = TorchOps.Blank(input.Positions, batch.Shots.Count, input.Channels);
        host.Write(input, batch.Seen, BatchRange.All(batch.Shots.Count), TorchOps.Floats(tensor));
        return tensor.to(ops.Device);
    }

    public Tensor Table(string name, params object[] shape)
    {
        Table<float> table = batch.Layout.Tables.Single(table => table.Name == name);
        return ops.Constant(table.Values, table.Shape);
    }

    public Tensor IndexTable(string name, params object[] shape)
    {
        Table<long> table = batch.Layout.IndexTables.Single(table => table.Name == name);
        return ops.Indices(table.Values).view(table.Shape);
    }
}
