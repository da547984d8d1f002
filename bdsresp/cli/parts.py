"""Options of the commands that take a sensor or a datalogger."""

from typing import Annotated, Any

import typer

from bdsresp.cli import options as o


def _sensor(flag: str, metavar: str, help: str) -> Any:
    return o.text(flag, metavar=metavar, help=help, panel="Sensor")


def _datalogger(flag: str, metavar: str, help: str) -> Any:
    return o.text(flag, metavar=metavar, help=help, panel="Datalogger")


Text = str | None
Number = float | None
PART = "A response file, `nrl:PATH`, `nrl:WORDS`, `channel:ID[@TIME]` or `serial:S`."

Library = Annotated[
    Text,
    typer.Option(
        "--library",
        envvar="BDSRESP_LIBRARY",
        show_envvar=False,
        metavar="DIR|ZIP",
        help="The Nominal Response Library, version 1 or 2. Default: BDSRESP_LIBRARY.",
    ),
]
Frequency = Annotated[
    Number,
    o.text(
        "--frequency",
        metavar="HZ",
        help="The frequency of the sensitivity, and of the gain with --poles. Default: "
        "in the pass band.",
    ),
]

SensorFrom = Annotated[Text, _sensor("--sensor-from", "PART", PART)]
Period = Annotated[Number, _sensor("--period", "S", "The natural period, from a data sheet.")]
Damping = Annotated[
    Number, _sensor("--damping", "H", "The damping as a fraction of critical, such as 0.7.")
]
Poles = Annotated[Text, _sensor("--poles", "LIST", "The poles in rad/s, such as '-4.44±4.44j'.")]
Zeros = Annotated[Text, _sensor("--zeros", "LIST", "The zeros in rad/s, such as '0, 0'.")]
SensorGain = Annotated[
    Number,
    _sensor(
        "--sensor-gain",
        "X",
        "Volts per unit. With --period, the generator constant; with a part, in place of its gain.",
    ),
]
SensorUnits = Annotated[
    Text, _sensor("--sensor-units", "UNIT", "The sensor's input unit. Default: m/s.")
]
SensorStages = Annotated[
    int | None,
    _sensor(
        "--sensor-stages",
        "N",
        "How many stages are the sensor's. Default: up to the first output in volts.",
    ),
]
SensorManufacturer = Annotated[Text, _sensor("--sensor-manufacturer", "TEXT", "The maker.")]
SensorModel = Annotated[Text, _sensor("--sensor-model", "TEXT", "The model.")]
SensorSerial = Annotated[Text, _sensor("--sensor-serial", "TEXT", "The serial number.")]

DataloggerFrom = Annotated[Text, _datalogger("--datalogger-from", "PART", PART)]
CountsPerVolt = Annotated[
    Number, _datalogger("--counts-per-volt", "X", "The gain, from a data sheet.")
]
SampleRate = Annotated[
    Number, _datalogger("--sample-rate", "HZ", "The output sample rate, with --counts-per-volt.")
]
DataloggerManufacturer = Annotated[
    Text, _datalogger("--datalogger-manufacturer", "TEXT", "The maker.")
]
DataloggerModel = Annotated[Text, _datalogger("--datalogger-model", "TEXT", "The model.")]
DataloggerSerial = Annotated[Text, _datalogger("--datalogger-serial", "TEXT", "The serial number.")]
