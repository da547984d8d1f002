from dataclasses import replace

from bdsresp.checks.compare import between, differences
from bdsresp.checks.grouping import grouped_differences
from bdsresp.model.times import Epoch
from tests.checks.samples import GOOD, named, site, stage, stored


def shouting(channel):
    stages = (
        replace(s, input_units=s.input_units.upper(), output_units=s.output_units.upper())
        for s in channel.stages
    )
    return replace(channel, stages=tuple(stages))


def test_what_matters_comes_first_and_what_repeats_is_said_once():
    codes = ("BHE", "BHN", "BHZ")
    after = {code: shouting(site(named(channel=code), description="Vault")) for code in codes}
    after["BHE"] = site(after["BHE"], azimuth=3.0)
    after["BHN"] = replace(after["BHN"], epoch=Epoch.of(GOOD.epoch.start, "2400-01-01"))
    after["BHZ"] = stage(1, after["BHZ"], gain=2424.0)
    items = differences(
        [stored(named(channel=c)) for c in codes], list(map(stored, after.values()))
    )
    groups = grouped_differences(items)
    starts = (
        "the response",
        "stage 1: gain up 1%",
        "end moved",
        "azimuth",
        "description",
        "the same",
    )
    lines = [str(line) for group in groups for line in group.lines]
    assert [line[: len(start)] for line, start in zip(lines, starts, strict=True)] == list(starts)
    assert groups[-1].heading.startswith("XX.TEST.00.BHE, XX.TEST.00.BHN, XX.TEST.00.BHZ, ")
    assert len(items) > 15


def test_details_are_named_without_internal_paths():
    numbered = stage(1, extra={"stationxml": {"PolesZeros": {"Pole": {"@number": {"from": 1}}}}})
    extra = {"stationxml": {"Sensor": {"Vendor": "Acme"}}, "comments": [{"value": "Flooded"}]}
    assert [each.message for each in between(stored(), stored(site(numbered, extra=extra)))] == [
        "pole numbering changed from not stated to 1",
        'comment added: "Flooded"',
        'sensor vendor changed from not stated to "Acme"',
    ]
