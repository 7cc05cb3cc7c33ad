using TorchSharp;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Training;

public sealed class NoiseSensorTests
{
    private const int Rounds = 9;

    private static readonly DetectorErrorModel Device = Memory(Rounds);

    public NoiseSensorTests() => TorchLoader.EnsureLoaded();

    [Fact]
    public void ItIsBlindToTheEventsThatShareAnErrorWithAnEdgeAndSeesAllOthersInReach()
    {
        TrainedModel model = WithRandomWeights(NetworkKind.GuidedRounds);
        DecodingProblem problem = model.Layouts.Find(Device.DetectorCount, Device).Problem;
        float[] quiet = Shifts(model, []);

        foreach (int detector in Enumerable.Range(2, Device.DetectorCount - 4))
        {
            float[] shifts = Shifts(model, [detector]);
            foreach (int edge in Enumerable.Range(0, problem.SolvedCount))
            {
                ReadOnlySpan<int> ends = problem.VariableDetectors[edge];
                if (Math.Abs((ends[0] / 2) - (detector / 2)) <= 6)
                {
                    Assert.Equal(ends.Contains(detector), shifts[edge] == quiet[edge]);
                }
            }
        }
    }

    [Fact]
    public void ItLearnsFromSyndromesAloneThatALeakedSiteGoesOnFiring()
    {
        // In a fifth of the shots, the measurements of site 1 are random throughout. That flips no observable.
        ShotBatch shots = Sample(Device, 12_000);
        var random = new Random(1);
        foreach (int shot in Enumerable.Range(0, shots.Count).Where(shot => shot % 5 == 0))
        {
            foreach (int round in Enumerable.Range(1, Rounds - 1).Where(_ => random.Next(2) == 0))
            {
                Bits.Flip(shots.Syndrome(shot), (2 * round) - 1);
                Bits.Flip(shots.Syndrome(shot), (2 * round) + 1);
            }
        }

        using RowStore rows = new RowStore(1).With(shots, Device);
        DiffQecOptions options = Tiny with { ValidationFraction = 0, Steps = 100, LearningRate = 0.01 };

        TrainedModel model = Fit(options, rows);

        IndexLists ends = model.Layouts.Find(Device.DetectorCount, Device).Problem.VariableDetectors;
        int measurement = Enumerable.Range(0, ends.Count).Single(edge => ends[edge] is [9, 11]);
        float quiet = Shifts(model, [])[measurement];
        Assert.InRange(Shifts(model, [1, 3, 15, 17])[measurement] - quiet, 0.4, 3);
        Assert.InRange(Shifts(model, [0, 2, 14, 16])[measurement] - quiet, -0.2, 0.2);
    }

    /// <summary>What the sensor adds to each edge's prior log-odds when these detectors fire.</summary>
    private static float[] Shifts(TrainedModel model, int[] fired)
    {
        torch.set_num_threads(1);
        using DisposeScope scope = torch.NewDisposeScope();
        InputLayout layout = model.Layouts.Find(Device.DetectorCount, Device);
        var shot = new ShotBatch(Device.DetectorCount, 1, 1) { Count = 1 };
        Array.ForEach(fired, detector => Bits.Set(shot.Syndromes, detector));
        TorchOps ops = new WeightReplica(
            model.Network.Parameters,
            TorchOps.Upload(model.Weights, torch.CPU, model.Weights.Length),
            learns: false).Ops;
        EncoderHost host = layout.CreateHost(default);
        host.Prepare(Syndromes.Of(shot));
        torch.Tensor tensor = model.Network.Encoder.Encode(
            ops, new TorchInputs(ops, host, new(layout, shot, null)), withErrors: false).PriorShifts!;
        float[] values = [.. TorchOps.Read(tensor)];
        return
        [
            .. Enumerable.Range(0, layout.Problem.SolvedCount)
                .Select(edge => values[layout.Variables.Index(edge, 0, 1, (int)tensor.size(2))]),
        ];
    }
}
