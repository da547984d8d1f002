import pickle

from bdsresp.model.errors import InputError
from bdsresp.model.findings import Findings, Place, grouped, has_errors, skipped
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch

PLACE = Place("a.resp", 7, ChannelId("IU", "ANMO", "", "BHZ"), Epoch.of("2020"), 0)


def test_a_finding_says_where_what_and_what_to_do():
    findings = Findings()
    findings.loss("odd", "it is odd", PLACE, "mend it")
    where = "a.resp, line 7, IU.ANMO..BHZ, 2020-01-01 to open, stage 0"
    assert str(findings[0]) == f"warning: {where}: it is odd; mend it [odd]"
    fields = findings[0].as_json()
    assert [fields[key] for key in ("loss", "line", "end", "stage")] == [True, 7, None, 0]
    assert not has_errors(findings)


def test_repeats_are_grouped_with_the_gravest_first():
    findings = Findings()
    for line in (1, 2, 2):
        findings.info("routine", "as usual", Place("a", line))
    findings.error("grave", "it failed")
    assert [(g[0].code, len(g)) for g in grouped(findings)] == [("grave", 1), ("routine", 2)]
    assert has_errors(findings)


def test_an_error_keeps_its_place_between_processes():
    error = pickle.loads(pickle.dumps(InputError("cut short", Place("a", 3))))
    assert (str(error), error.finding().code) == ("a, line 3: cut short", "bad-input")


def test_a_skipped_channel_keeps_the_bare_cause_and_prints_as_skipped():
    finding = skipped("channel-skipped", "the gain is 0", Place("a.resp"), loss=True)
    assert finding.message == "the gain is 0"
    assert str(finding) == "warning: a.resp: skipped: the gain is 0 [channel-skipped]"
    assert finding.as_json()["message"] == "skipped: the gain is 0"
