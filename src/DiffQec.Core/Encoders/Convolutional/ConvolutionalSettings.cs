namespace Microsoft.ML.DiffQec;

/// <summary>The settings of a <see cref="ConvolutionalEncoder"/>.</summary>
internal sealed record ConvolutionalSettings : EncoderSettings
{
    public const int NewestVersion = 1;

    public required SiteGrid Grid { get; init; }

    /// <summary>The slots whose errors it learns to predict on sampled shots.</summary>
    public required string[] SlotNames { get; init; }

    internal override DiffQecEncoder Kind => DiffQecEncoder.Convolutional;

    internal override SiteGrid Sites => Grid;

    internal override bool IsValid => base.IsValid && SlotNames.All(name => name is not null);

    public static Architecture Plan(TrainingExperiments experiments, SiteGrid grid, int observables)
    {
        ConvolutionalSettings settings = new()
        {
            Version = NewestVersion,
            Width = grid.Count <= 12 ? 32 : 96,
            Depth = 5,
            Grid = grid,
            SlotNames = Slots.Of(experiments.On(grid)).Names,
        };
        return new Architecture(settings, observables, Denoiser.DefaultWidth(observables));
    }

    internal override ISyndromeEncoder Build(ParameterList parameters, int observables, int featureWidth) =>
        new ConvolutionalEncoder(parameters, this, observables, featureWidth);

    internal override InputLayout LayOut(Experiment experiment) => new RoundLayout(experiment, this, SlotNames);
}
