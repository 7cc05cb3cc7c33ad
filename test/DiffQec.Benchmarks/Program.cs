using System.CommandLine;
using DiffQec.Benchmarks;

var root = new RootCommand("Measures speed and memory, beside the peers that are on PATH.")
{
    new CascadeBenchmark(),
    new CircuitAnalysisBenchmark(),
    new DecodersBenchmark(),
    new FigureCommand(),
    new KernelsBenchmark(),
    new NoiseBenchmark(),
    new MirrorNoiseBenchmark(),
    new OrderedStatisticsBenchmark(),
    new ReadoutBenchmark(),
    new ScaleBenchmark(),
    new SearchGrowthBenchmark(),
    new ShotCheckBenchmark(),
    new StreamBenchmark(),
    new PosteriorBenchmark(),
    new PretrainCommand(),
    new PythonBenchmark(),
};
return root.Parse(args).Invoke();
