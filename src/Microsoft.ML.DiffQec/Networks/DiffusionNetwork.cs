namespace Microsoft.ML.DiffQec;

/// <summary>An encoder and the denoiser that it conditions, without weights.</summary>
internal sealed class DiffusionNetwork
{
    public DiffusionNetwork(Architecture architecture)
    {
        Architecture = architecture;
        Encoder = architecture.Encoder switch
        {
            DiffQecEncoder.Recurrent => new RecurrentEncoder(Parameters, architecture),
            DiffQecEncoder.Convolutional => new ConvolutionalEncoder(Parameters, architecture),
            _ when architecture.SharesSpace => new GuidedGraphEncoder(Parameters, architecture),
            _ => new GuidedRoundEncoder(Parameters, architecture),
        };
        Denoiser = new Denoiser(Parameters, architecture.ObservableCount, architecture.DenoiserWidth);
    }

    public Architecture Architecture { get; }

    public ParameterList Parameters { get; } = new();

    public ISyndromeEncoder Encoder { get; }

    public Denoiser Denoiser { get; }
}
