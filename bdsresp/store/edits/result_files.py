"""Reading files of calibration results, and matching each result to a stored channel."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from bdsresp.db.repository import Repository
from bdsresp.formats import ims
from bdsresp.formats.base import Reading
from bdsresp.formats.ims import results
from bdsresp.formats.sheets import reader, tables
from bdsresp.formats.sheets.cells import DateOrder
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Finding, Findings, Place, Severity
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.measurement import Measurement
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.model.terms import option
from bdsresp.store.importing.inputs import Files, open_files
from bdsresp.store.query.not_found import listed

# With more stations than this, it is quicker to list every channel.
_STATIONS_ASKED_FOR = 200


def read_results(
    files: Files,
    named: dict[str, str],
    date: datetime | None,
    date_order: DateOrder | None,
    limit: int,
    findings: Findings,
) -> list[Measurement]:
    """Read every file. `named` has the user's codes. What is bad becomes an error in `findings`."""
    options = reader.SheetOptions(date, date_order, "channel" in named, findings)
    measurements: list[Measurement] = []
    with open_files(files, limit) as inputs:
        for file in inputs:
            if file.note:
                findings.append(file.note)
                continue
            try:
                with file.open(limit) as source:
                    measurements += _with_codes(list(_read(source, options)), named, findings)
            except InputError as error:
                findings.append(error.finding())
    if date and measurements and all(each.date != date for each in measurements):
        message = f"every result has its own date, so {option('date')} is not used"
        findings.warning("date-ignored", message)
    return measurements


def read_back(measurement: Measurement, response: Channel) -> Measurement:
    """Return a measurement as it is read from the result message that is written for it."""
    file = "", results.result_message(measurement, response, None, Findings()).encode()
    read = read_results(file, {}, None, None, limits.DECOMPRESSED_BYTES, Findings())
    return read[0] if read else measurement


def _read(source: Source, options: reader.SheetOptions) -> Iterator[Measurement]:
    place, count = Place(source.name), 0
    if sheets := tables.tables(source, options.findings):
        for table in sheets:
            count += len(table.rows) - 1
            yield from reader.measurements(table, options)
        if not count:
            raise InputError("the sheet has a header and no results", place)
    elif not tables.is_workbook(source.stream) and (ims.detect(source) or results.detect(source)):
        yield from results.measurements(Reading(source, findings=options.findings), options.date)
    else:
        raise InputError(
            "this is neither an IMS CALIBRATE_RESULT message nor a sheet of results, whose header "
            "has `channel`, `date`, and either `calib` and `calper`, or `sensitivity` or `factor` "
            "with `frequency` and `units`",
            place,
        )


def _with_codes(
    measurements: list[Measurement], named: dict[str, str], findings: Findings
) -> list[Measurement]:
    """Apply the user's codes: they rename a file's only channel, and otherwise only complete."""
    if not named:
        return measurements
    is_lone = len({each.id for each in measurements}) == 1
    renamed = []
    for each in measurements:
        id = each.id._replace(**named)
        if any(
            old and _loose(old) != _loose(new) for old, new in zip(each.id[:4], id, strict=False)
        ):
            if not is_lone:
                message = f"the result is for {each.id}, which {option('channel')} contradicts"
                findings.error("bad-input", message, each.origin)
                continue
            message = f"the file's {each.id} is stored as {id}"
            findings.info("channel-renamed", message, Place(each.origin.file))
        states_location = each.states_location or "location" in named
        renamed.append(replace(each, id=id, states_location=states_location))
    return renamed


def with_stored_channels(
    repository: Repository, measurements: Sequence[Measurement], findings: Findings
) -> list[Measurement]:
    """Return the results that match one stored channel, with its id. The others become errors."""
    stored: dict[tuple[str, str], list[ChannelId]] = {}
    for key in repository.keys(_stations({each.id.station for each in measurements})):
        stored.setdefault((_loose(key.station), _loose(key.channel)), []).append(key)
    matched, noted = [], set()
    for each in measurements:
        id = each.id
        try:
            key = _match(each, stored.get((_loose(id.station), _loose(id.channel)), []))
        except InputError as error:
            findings.error("bad-input", error.message, each.origin)
            continue
        if key != id and (each.origin.file, id) not in noted:
            noted.add((each.origin.file, id))
            message = _completion(id, key)
            findings.info("channel-matched", message, each.origin._replace(channel=key))
        matched.append(replace(each, id=key))
    return matched


def _completion(id: ChannelId, key: ChannelId) -> str:
    for name, written, code in zip(id._fields, id, key, strict=True):
        if written and written != code:
            return f"the {name} {written!r} is read as {code!r}"
    return "the codes that the file leaves out are those of the one stored channel that fits"


def _stations(codes: set[str]) -> Selection:
    is_plain = all(code.isupper() and code.isalnum() for code in codes)
    few = Codes(tuple(sorted(codes))) if is_plain and 0 < len(codes) <= _STATIONS_ASKED_FOR else ANY
    return Selection((Pattern(station=few, source=ANY),))


def _loose(code: str) -> str:
    """Return a code without what a spreadsheet or a typist changes: case, and leading zeros."""
    return code.lstrip("0") or "0" if code.isdigit() else code.upper()


def _match(measurement: Measurement, candidates: list[ChannelId]) -> ChannelId:
    id = measurement.id
    if not (id.station and id.channel):
        lacking = "channel" if id.station or not id.channel else "station"
        raise InputError(f"the {lacking} is missing")
    if id in candidates and measurement.states_location:
        return id
    fitting = [
        key
        for key in candidates
        if key.source == (id.source or MAIN)
        and (not id.network or _loose(key.network) == _loose(id.network))
        and (not measurement.states_location or _loose(key.location) == _loose(id.location))
    ]
    if len(fitting) == 1:
        return fitting[0]
    label = id.label.lstrip(".")[:100]
    if fitting:
        remedy = f"state its codes in full, in the file or with {option('channel')}"
        raise InputError(f"{label} could be {listed([k.label for k in fitting])}: {remedy}")
    hint = f"there is {listed([k.label for k in candidates])}" if candidates else ""
    raise InputError(f"no channel {label} is stored: {hint or 'correct it, or import it first'}")


def refuse_errors(findings: Iterable[Finding]) -> None:
    """Raise one error that names every error among the findings, if there is any."""
    everything = list(dict.fromkeys(findings))
    errors = [each for each in everything if each.severity is Severity.ERROR]
    if not errors:
        return
    errors.sort(key=lambda each: (each.place.file, each.place.line or 0))
    if len(errors) == 1:
        error = InputError(errors[0].message, errors[0].place)
    else:
        first = f"{errors[0].place}: {errors[0].message}"
        error = InputError(f"nothing was stored, because of {len(errors)} errors; first {first}")
        error.findings = tuple(errors)
    raise error
