// The process behind a Python decoder. It answers each message on standard input with one on standard output.
using DiffQec.Engine;

Hangup.ExitWhenInputCloses();
using var input = new BufferedStream(Console.OpenStandardInput(), 1 << 16);
using var output = new BufferedStream(Console.OpenStandardOutput(), 1 << 16);
(Message request, Message reply) = (new(), new());
Session? session = null;
while (request.Read(input))
{
    reply.Clear();
    try
    {
        if (session is null)
        {
            session = new Session(request, reply);
        }
        else if (request.Has("stream"))
        {
            session.Streams.Answer(request, reply);
        }
        else if (request.Has("widths"))
        {
            session.Inputs.Describe(reply);
        }
        else
        {
            session.Decode(request, reply);
        }
    }
    catch (Exception failure)
    {
        reply.Clear();
        reply.Add(
            failure is FormatException or ArgumentException ? "bad_input" : "failure",
            failure is ArgumentException { ParamName: { } name }
                ? failure.Message.Split($" (Parameter '{name}')")[0]
                : failure.Message);
    }

    reply.Write(output);
}

Hangup.Exit();
