using Microsoft.ML;

namespace DiffQec.Tests;

public sealed class ReadmeTests
{
    [Theory]
    [InlineData("README.md")]
    [InlineData("src/Microsoft.ML.DiffQec/PACKAGE.md")]
    public void TheCodeOnThePageIsTheCodeCompiledHere(string page)
    {
        IEnumerable<string> shown = File.ReadLines(Checkout.Path(page))
            .SkipWhile(line => line != "```csharp")
            .Skip(1)
            .TakeWhile(line => line != "```");
        IEnumerable<string> compiled = File.ReadLines(Checkout.Path("test", "DiffQec.Samples.Tests", "ReadmeTests.cs"))
            .Select(line => line.Trim())
            .SkipWhile(line => line != "internal static void Example()").Skip(2).TakeWhile(line => line != "}");

        Assert.Equal(["using Microsoft.ML;", "using Microsoft.ML.DiffQec;", "", .. compiled], shown);
    }

    internal static void Example()
    {
        var ml = new MLContext(seed: 1);
        var noise = StimCircuit.Si1000SurfaceCodeMemory(distance: 7, rounds: 7, 0.002).ToErrorModel();
        IDataView shots = ml.Data.SampleShots(noise, 200_000);

        using var diffqec = ml.Model.LoadPretrainedDiffQec(noise);
        using var matching = ml.Transforms.ClassicalDecode(noise, ClassicalDecoder.CorrelatedMatching).Fit();

        double Rate(ITransformer decoder) => 1 - ml.BinaryClassification.Evaluate(decoder.Transform(shots)).Accuracy;
        Console.WriteLine($"DiffQEC: {Rate(diffqec):P3}, correlated matching: {Rate(matching):P3}");
    }
}
