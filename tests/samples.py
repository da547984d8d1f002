"""Small files and plain SQL rows for the tests, made without bdsresp's writers or its codec."""

import math
import struct
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
NETWORK = EXAMPLES / "network.xml"
ID = "XX.STA..BHZ"
POLES = (-4.44 + 4.44j, -4.44 - 4.44j)
ZEROS = (0j, 0j)


def shape(frequency, poles=POLES, zeros=ZEROS):
    s = 2j * math.pi * frequency
    return math.prod(s - zero for zero in zeros) / math.prod(s - pole for pole in poles)


def channel_xml(start="2020-01-01", end=None, gain=100.0, code="BHZ", azimuth=0.0, poles=POLES):
    """A geophone of `gain` V per m/s at 1 Hz, on a digitiser of 1,000 counts a volt."""

    def units(given, output):
        return (
            f"<InputUnits><Name>{given}</Name></InputUnits>"
            f"<OutputUnits><Name>{output}</Name></OutputUnits>"
        )

    def stage_gain(value):
        return f"<StageGain><Value>{value}</Value><Frequency>1</Frequency></StageGain>"

    roots = "".join(
        f"<{tag}><Real>{root.real}</Real><Imaginary>{root.imag}</Imaginary></{tag}>\n"
        for tag, each in (("Zero", ZEROS), ("Pole", poles))
        for root in each
    )
    dates = f'startDate="{_time(start)}"' + (f' endDate="{_time(end)}"' if end else "")
    return f"""<Channel code="{code}" locationCode="" {dates}>
<Latitude>51</Latitude><Longitude>-1</Longitude><Elevation>100</Elevation><Depth>0</Depth>
<Azimuth>{azimuth}</Azimuth><Dip>-90</Dip><SampleRate>40</SampleRate>
<Response><InstrumentSensitivity><Value>{gain * 1000}</Value><Frequency>1</Frequency>
{units("m/s", "count")}</InstrumentSensitivity>
<Stage number="1"><PolesZeros>{units("m/s", "V")}
<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
<NormalizationFactor>{1 / abs(shape(1, poles))}</NormalizationFactor>
<NormalizationFrequency>1</NormalizationFrequency>
{roots}</PolesZeros>{stage_gain(gain)}</Stage>
<Stage number="2"><Coefficients>{units("V", "count")}
<CfTransferFunctionType>DIGITAL</CfTransferFunctionType></Coefficients>
<Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset>
<Delay>0</Delay><Correction>0</Correction></Decimation>{stage_gain(1000)}</Stage>
</Response></Channel>"""


def equipped(channel, serial="T100", model="GS-1", logger="7001"):
    """`channel_xml` with a sensor and a datalogger that have names."""
    equipment = (
        f"<Sensor><Manufacturer>Aster</Manufacturer><Model>{model}</Model>"
        f"<SerialNumber> {serial}</SerialNumber>"
        "<InstallationDate>2020-01-01T00:00:00Z</InstallationDate></Sensor>"
        f"<DataLogger><Model>D24</Model><SerialNumber>{logger}</SerialNumber></DataLogger>"
    )
    return channel.replace("<Response>", f"{equipment}<Response>")


def described(channel, description):
    return channel.replace("<Latitude>", f"<Description>{description}</Description><Latitude>", 1)


def station_xml(*channels, code="STA", start="2000-01-01", end=None, latitude=51, name="A vault"):
    dates = f'startDate="{_time(start)}"' + (f' endDate="{_time(end)}"' if end else "")
    return (
        f'<Station code="{code}" {dates}><Latitude>{latitude}</Latitude><Longitude>-1</Longitude>'
        f"<Elevation>100</Elevation><Site><Name>{name}</Name></Site>\n{''.join(channels)}</Station>"
    )


def network_xml(*stations, code="XX", attributes=""):
    return f'<Network code="{code}" {attributes}>{"".join(stations)}</Network>'


def document(*networks):
    """A named file, as `import_files` takes it."""
    content = (
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">\n'
        f"<Source>tests</Source><Created>2021-01-01T00:00:00Z</Created>\n{''.join(networks)}"
        "</FDSNStationXML>\n"
    )
    return "sample.xml", content.encode()


def xml(*channels, **station):
    return document(network_xml(station_xml(*channels, **station)))


def _time(text):
    return text if "T" in text else f"{text}T00:00:00Z"


def bare_sac(constant=5.0):
    return "bare.pz", f"ZEROS 3\nPOLES 2\n-4.44 4.44\n-4.44 -4.44\nCONSTANT {constant}\n".encode()


def blob(*arrays):
    """Arrays of complex numbers, or of pairs, as BOAP hex."""
    packed = b""
    for array in arrays:
        packed += struct.pack("<I", len(array))
        packed += b"".join(struct.pack("<2d", complex(v).real, complex(v).imag) for v in array)
    return packed.hex()


def insert(sql, table, **values):
    """Name only the columns given, and the codes and dates."""
    values = {
        "startTime": "2010-01-01T00:00:00.000000",
        "endTime": "8000-01-01T00:00:00.000000",
        "network": "XX",
        "station": "STA",
        "channel": "BHZ",
        "source": "Main",
    } | values
    names, marks = ", ".join(values), ", ".join(f":{name}" for name in values)
    sql(f"INSERT INTO {table} ({names}) VALUES ({marks})", values)


def insert_response(sql, **values):
    """A row with the columns of the BDS notes and no others."""
    row = {
        "stage": 0,
        "name": "Overall",
        "type": "PoleZero",
        "data": blob(POLES, ZEROS),
        "gain": 0,
        "gainFrequency": 0,
        "stageType": "A",
        "decimation": 0,
        "symmetry": "",
        "description": "",
        "measured": 0,
        "sampleRate": 0,
    }
    insert(sql, "Responses", **row | values)


def insert_calibration(sql, factor, **values):
    row = {
        "name": "Main",
        "samplingFrequency": 40,
        "calibrationFrequency": 1,
        "calibrationFactor": factor,
        "calibrationUnits": "m/s",
    }
    insert(sql, "Calibration", **row | values)


def dump(sql):
    """Every row of metadata and history."""
    tables = ("Responses", "Calibration", "Channels", "Stations", "Networks")
    return {t: sql(f"SELECT * FROM {t}") for t in (*tables, "Changes", "Superseded", "Revisions")}


def spans(store, selection=None):
    """Each epoch's dates and sensitivity."""
    return [
        (
            f"{each.start:%F}",
            each.end and f"{each.end:%F}",
            each.calibration and round(1 / each.calibration.factor),
        )
        for each in store.epochs(selection)
    ]
