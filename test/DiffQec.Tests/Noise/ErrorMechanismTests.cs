namespace DiffQec.Tests;

public class ErrorMechanismTests
{
    private static readonly DetectorErrorModel Model = DetectorErrorModel.Parse("""
        error(0.125) D3 D1 L1 ^ D1 D0 L1 L0
        error(0.5)
        detector(7) D1
        repeat 2 {
            error(0.25) D2 D0 L2
            shift_detectors(1, 0.5) 2
            detector(10, 20, 30) D0
        }
        """);

    [Fact]
    public void ErrorsComeInOrderWithLoopsUnrolledAndPartsSummed()
    {
        Assert.Equal(4, Model.Errors.Count);
        Assert.Equal([0.125, 0.5, 0.25, 0.25], Model.Errors.Select(error => error.Probability));
        Assert.Equal(["0,3|0", "|", "0,2|2", "2,4|2"], Model.Errors.Select(Targets));
        Assert.Equal(4, Model.Errors[3].Detectors[1]);
    }

    [Fact]
    public void PartsKeepTheirOwnTargetsAndShareTheProbability()
    {
        Assert.Equal(
            ["1,3|1 ^ 0,1|0,1", "|", "0,2|2", "2,4|2"],
            Model.Errors.Select(error => string.Join(" ^ ", error.Parts.Select(Targets))));

        ErrorMechanism second = Model.Errors[0].Parts[1];
        Assert.Equal(0.125, second.Probability);
        Assert.Equal("0,1|0,1", Targets(Assert.Single(second.Parts)));
    }

    [Fact]
    public void CoordinatesAreShiftedAndMayBeAbsent() => Assert.Equal<double[]>(
        [[], [7], [11, 20.5, 30], [], [12, 21, 30]],
        Enumerable.Range(0, Model.DetectorCount).Select(detector => Model.GetCoordinates(detector).ToArray()));

    [Fact]
    public void AnIndexPastEitherEndIsRefusedAndNeverReachesANeighbour()
    {
        Assert.Throws<ArgumentOutOfRangeException>("index", () => Model.Errors[4]);
        Assert.Throws<ArgumentOutOfRangeException>("index", () => Model.Errors[0].Parts[2]);
        Assert.Throws<ArgumentOutOfRangeException>("index", () => Model.Errors[2].Parts[-1]);
        Assert.Throws<ArgumentOutOfRangeException>("detector", () => Model.GetCoordinates(5));
        Assert.Throws<ArgumentOutOfRangeException>("detector", () => Model.GetCoordinates(-1));
    }

    [Fact]
    public void LookingAtOneErrorOfALargeModelCopiesNoOthers()
    {
        var large = DetectorErrorModel.Parse("repeat 200000 {\nerror(0.1) D0 ^ D1\nshift_detectors 1\n}");

        // The first look unrolls the loop.
        Assert.Equal(0.1, large.Errors[0].Probability);
        long before = GC.GetAllocatedBytesForCurrentThread();
        int detector = large.Errors[199_999].Parts[1].Detectors[0];

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000);
        Assert.Equal(200_000, detector);
    }

    private static string Targets(ErrorMechanism error) =>
        $"{string.Join(',', error.Detectors)}|{string.Join(',', error.Observables)}";
}
