import math
from typing import Annotated

from bdsresp.cli import options as o
from bdsresp.cli.printing import print_findings, print_json, say
from bdsresp.cli.show import heading
from bdsresp.model.errors import UsageError


def command(
    id: o.OneChannel,
    at: o.At = None,
    freq: Annotated[
        str | None,
        o.text(
            "--freq", metavar="HZ,HZ,...", help="The frequencies to evaluate, separated by commas."
        ),
    ] = None,
    fmin: Annotated[
        float | None, o.text("--fmin", metavar="HZ", help="The lowest frequency.")
    ] = None,
    fmax: Annotated[
        float | None,
        o.text("--fmax", metavar="HZ", help="The highest frequency. Default: Nyquist."),
    ] = None,
    count: Annotated[
        int | None,
        o.text("-n", metavar="N", help="The number of frequencies, on a log scale. Default: 200."),
    ] = None,
    units: o.MotionUnits = "def",
    counts: Annotated[
        str | None,
        o.text(
            "--counts",
            metavar="N,N,...",
            help="Convert these counts to input units, for a polynomial response.",
        ),
    ] = None,
    as_of: o.AsOf = None,
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Print a channel's amplitude and phase (degrees) by frequency."""
    if sum([freq is not None, (fmin, fmax, count) != (None,) * 3, counts is not None]) > 1:
        raise UsageError("give only one of --freq, --counts, and --fmin, --fmax and -n")
    listed = None if freq is None else _numbers(freq, "--freq")
    if listed and min(listed) < 0:
        raise UsageError("--freq takes no negative frequency")
    from bdsresp.store.query.response import resolved_of
    from bdsresp.store.query.serialise import identity_json
    from bdsresp.store.query.spectrum import spectrum_json

    with o.open_store(db) as store:
        response = store.response(id, at=at, as_of=as_of)
    if counts is None:
        frequencies = listed or response.frequencies(200 if count is None else count, fmin, fmax)
        result = spectrum_json(response, frequencies, units)
        columns = {
            "frequency": "Hz",
            "amplitude": f"{result['output_units']} per {result['input_units']}",
            "phase": "degrees",
        }
    else:
        given, channel = _numbers(counts, "--counts"), resolved_of(response)
        result = identity_json(channel.id, channel.epoch) | {
            "input_units": channel.input_units,
            "counts": given,
            "value": response.counts_to_units(given).tolist(),
        }
        columns = {"counts": channel.output_units, "value": channel.input_units}
    say(heading(response, chosen=at is None))
    print_findings(response.findings)
    if json:
        print_json(result)
        return
    say(", ".join(f"{name} ({unit})" for name, unit in columns.items()))
    for row in zip(*(result[name] for name in columns), strict=True):
        print("  ".join(f"{value: .9e}" for value in row))


def _numbers(listed: str, flag: str) -> list[float]:
    try:
        numbers = [float(each) for each in listed.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise UsageError(f"{flag} takes numbers separated by commas, such as 0.1,1,10")
    return numbers
