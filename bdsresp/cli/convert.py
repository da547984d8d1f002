from typing import Annotated

from bdsresp.cli import options as o
from bdsresp.cli.export import conclude, target


def command(
    paths: o.Paths,
    format: o.OutputFormat,
    output: o.Out = None,
    names: o.Names = None,
    input_format: Annotated[
        str,
        o.text(
            "--input-format",
            metavar="FORMAT",
            help="Input format, such as stationxml or resp. RESPONSE detects it from the content.",
        ),
    ] = "RESPONSE",
    stages: o.Stages = None,
    data: o.Data = None,
    strict: o.Strict = False,
    channel: o.Channel = None,
    start: o.From = None,
    end: o.Until = None,
    units: o.Units = None,
    sample_rate: o.SampleRate = None,
    calibration_factor: o.Factor = None,
    calibration_frequency: o.Frequency = None,
    calib: o.Calib = None,
    calper: o.Calper = None,
    phase_units: o.PhaseUnits = None,
    skip_bad: o.SkipBad = False,
) -> None:
    """Convert files to another format, with no database."""
    from bdsresp.store.convert import convert
    from bdsresp.store.importing.inputs import each_file

    report = convert(
        each_file(o.input_files(paths), trusted=True),
        format=format,
        to=target(output, format),
        input_format=input_format,
        stages=o.choice(stages),
        data=data or (),
        strict=strict,
        names=names,
        channel=channel,
        start=start,
        end=end,
        units=units,
        sample_rate=sample_rate,
        calibration_factor=calibration_factor,
        calibration_frequency=calibration_frequency,
        calib=calib,
        calper=calper,
        phase_units=o.choice(phase_units),
        skip_bad=skip_bad,
    )
    conclude(report, format)
