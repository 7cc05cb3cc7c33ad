namespace DiffQec.Tests.Solvers;

public sealed class PatchesTests
{
    [Fact]
    public void SomeDetectorsGiveTheMarginalsOfBruteForceOverTheOthers()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            Random random = new(seed);
            DetectorErrorModel model = SmallModels.Tangled(random, 6, 12, 1, 0.3);
            (byte syndrome, byte seen) = (SmallModels.SampleSyndrome(model, random)[0], (byte)random.Next(1, 64));
            Projection whole = new([63], IndexLists.Identity(model.ErrorCount), TrellisPlan.Find(model, 16)!);
            Projection part = whole.Within([seen], model);
            int[] errors = part.VariableErrors.Items;
            float[] marginals = new float[errors.Length];
            Trellis trellis = new(part.Plan);

            trellis.Sum([syndrome], [.. errors.Select(at => Logit.Of(model.Probabilities[at]))], new float[1], true);
            trellis.Differentiate([1], marginals);

            string coins = string.Concat(
                Enumerable.Range(0, 6).Where(at => !Bits.Get([seen], at)).Select(at => $"error(0.5) D{at}\n"));
            var all = SmallModels.Explanations(DetectorErrorModel.Parse($"{model}{coins}"), [syndrome]);
            Assert.All(marginals, (found, variable) => Assert.Equal(
                all.Where(one => one.Errors.Contains(errors[variable])).Sum(one => one.Probability), found, 1e-5));
        }
    }

    [Fact]
    public void NarrowPatchesCoverTheBasisOfAMemory()
    {
        DetectorErrorModel noise = StimCircuit.Si1000SurfaceCodeMemory(5, 6, 0.001).ToErrorModel();
        TrellisModel split = new DecodingProblem(noise, SolverKind.Matching).Trellis!;
        int[] sites =
        [
            .. Enumerable.Range(0, noise.DetectorCount)
                .Select(at => (int)((99 * noise.Coordinates(at)[0]) + noise.Coordinates(at)[1])),
        ];

        Patches patches = new(split, sites);

        Assert.Equal(split.Main.Plan.Width - 1, patches.Basis.Main.Plan.Width);
        Assert.Equal(split.Main.VariableErrors.Items, patches.Basis.Main.VariableErrors.Items);
        Assert.All(patches.Small, patch => Assert.InRange(patch.Main.Plan.Width, 8, 9));
        Assert.Equal(
            split.Main.Detectors,
            patches.Small.Select(patch => patch.FirstDetectors)
                .Aggregate((some, more) => [.. some.Zip(more, (one, other) => (byte)(one | other))]));
    }
}
