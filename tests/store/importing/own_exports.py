"""Exporting a store and importing the result, as it is and with one gain changed."""

import io
import re
import tempfile
import zipfile
from pathlib import Path

import bdsresp
from bdsresp.formats import registry

# A raw table does not name its channel, and the waveform formats repeat the dataless ones.
FORMATS = [
    each.name
    for each in registry.FORMATS
    if not each.waveforms and each.name != "RESPONSE-RAW-FAP" and each.writable
]

NUMBER = rb"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?"
# Where each family of formats writes a gain. The group is the number.
GAINS = {
    "stationxml": [rb"<StageGain>\s*<Value>(%s)", rb"<InstrumentSensitivity>\s*<Value>(%s)"],
    "seed": [rb"0580035\d\d([-+]\d\.\d{5}E[-+]\d\d)"],
    "seed.resp": [rb"B058F04 +Gain: +(%s)", rb"B058F04 +Sensitivity: +(%s)"],
    "ims": [rb"(?m)^CAL2.{23} *(%s)", rb"(?m)^PAZ2.{6} *(%s)", rb"(?m)^DIG2.{4} *(%s)"],
    "idc": [rb"# calib: (%s)", rb" paz.*\n(%s)"],
    "fdsn_text": [rb"(?m)^(?:[^#|\n]*\|){11}(%s)"],
    "sacpz": [rb"CONSTANT\s+(%s)", rb"SENSITIVITY +: (%s)"],
}


def exported(store, format, selection=None, **options):
    """The files of an export, as (name, bytes). There are none if the format skips everything."""
    if format == "CSS":
        return _exported_database(store)
    with tempfile.TemporaryDirectory() as folder:
        try:
            files = store.export(selection, format=format, to=f"{folder}/", **options).files
        except (bdsresp.ExportError, bdsresp.NotFoundError):
            return []
        return [(Path(each).name, Path(each).read_bytes()) for each in files]


def _exported_database(store):
    try:
        return [("css.zip", store.export(format="CSS").content)]
    except (bdsresp.ExportError, bdsresp.NotFoundError):
        return []


def news(store, files, **options):
    """All that an import of `files` would change or refuse."""
    report = store.import_files(files, dry_run=True, skip_bad=True, **options)
    return [str(each) for file in report.files for each in file.differences] + [
        str(each) for each in report.findings if each.code in ("conflict", "epoch-remains")
    ]


def with_one_gain_changed(files, format, factor=1.0001):
    """For each kind of gain, the first file that has one, with the first such gain multiplied."""
    if format == "CSS":
        yield from (_with_ncalib_changed(*file, factor) for file in files)
        return
    for pattern in GAINS[registry.by_name(format).module]:
        for name, content in files:
            matches = re.finditer(pattern.replace(b"%s", NUMBER), content)
            if match := next((each for each in matches if float(each[1])), None):
                new = _like(match[1].decode(), float(match[1]) * factor).encode()
                yield name, content[: match.start(1)] + new + content[match.end(1) :]
                break


def _with_ncalib_changed(name, content, factor):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        for member in old.namelist():
            data = old.read(member)
            if member.endswith(".instrument"):
                data = b"%s%16.9e%s" % (data[:83], float(data[83:99]) * factor, data[99:])
            new.writestr(member, data)
    return name, changed.getvalue()


def _like(old, value):
    """Fixed columns keep their width."""
    if columns := re.fullmatch(r"(\+?)-?\d\.(\d{5,})([eE])[-+]\d\d", old):
        return f"{value:{columns[1]}.{len(columns[2])}{columns[3]}}"
    return repr(value)


def conflicts(store, file):
    """The channels that an import of `file` would be refused for."""
    report = store.import_files(file, dry_run=True, skip_bad=True)
    return [str(each.place.channel) for each in report.findings if each.code == "conflict"]
