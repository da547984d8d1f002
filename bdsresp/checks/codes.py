"""The table of finding codes. `make docs` makes `docs/findings.md` from it.

The codes of `check`'s rules come from `rules.py`, where each has its level and remedy too.
"""

from bdsresp.checks.rules import RULES

# fmt: off
GROUPS = {
    "Errors": {
        "error": "Any other failure.",
        "usage": "An argument makes no sense.",
        "limit": "The input is past one of the stated limits.",
        "not-found": "Nothing matches a selection, or one part of it.",
        "conflict": "A write is refused because of what is stored.",
        "stale": "The rows changed after the writer read their version.",
        "export-failed": "An export wrote nothing.",
        "database": "The database is missing, unreachable, or of another release.",
        "unauthenticated": "The name, password or token is wrong or missing.",
        "forbidden": "The user lacks the role.",
        "throttled": "There were too many failed log-ins.",
        "internal-error": "bdsresp itself failed on a source.",
    },
    "Reading any format": {
        "file-skipped": "A file in a folder or archive is not read, such as a README.",
        "bad-channel-skipped": "A channel cannot be read, and is skipped as asked.",
        "file-unfinished": "The file ends within a line, and may be cut short.",
        "text-ignored": "Text that may hold response data is not read.",
        "prose-ignored": "The words of an e-mail around the response are not read.",
        "attachment-ignored": "An attachment is damaged or is not text.",
        "illegal-characters": "Characters that XML does not allow become spaces.",
        "time-rolled-over":
            "A time past the end of its unit, such as day 366, runs on into the next.",
        "value-unknown": "A value such as an infinite delay is taken as unknown.",
        "row-count": "The number of rows differs from the number declared.",
        "row-repeated": "A row is repeated, and only one is kept.",
        "rows-sorted": "A table's frequencies were out of order.",
        "columns-ignored": "Some columns are not used.",
        "columns-converted": "A column was converted, as from decibels or radians.",
        "phase-maybe-radians": "A phase read as degrees may be in radians.",
        "units-read": "How the file's statement of its units was understood.",
        "units-converted": "A value was converted to another unit.",
        "units-overridden": "The units that the user gave replace the file's.",
        "units-ignored": "The file states its units, so the user's are not used.",
        "units-ambiguous": "A unit such as G has two meanings, and is not converted.",
    },
    "Reading StationXML and SeisComP": {
        "set-aside": "An element that StationXML 1.2 does not allow is kept apart.",
        "channel-empty": "An empty Channel element is skipped.",
        "coefficients-out-of-order": "Coefficients are used as listed, not as numbered.",
        "stages-not-read": "SIS sub-responses are kept but not evaluated.",
        "chain-incomplete":
            "A SeisComP chain lacks a filter, so it is not stored as a whole chain.",
        "calibration-not-used":
            "A SeisComP calibration differs from the nominal gain, which is used.",
        "domain-assumed": "Roots of an unknown type are read in rad/s.",
        "version-unknown": "The schema version is not among those known.",
    },
    "Reading SEED and RESP": {
        "record-length-repaired": "The records are not as long as the volume header states.",
        "blockette-length-repaired": "A blockette states the wrong length.",
        "blockette-repeated": "A blockette is given twice.",
        "stations-missing": "The volume's index lists stations that are not there.",
        "unit-undefined": "A unit's code is not in the volume's dictionary.",
        "units-differ": "A stage's blockettes state different units.",
        "stage-repeated": "A stage is given twice, and one is kept.",
        "stage-split": "Several filters share a stage number, and become separate stages.",
        "stage-zero-response": "The filter in stage 0 is taken as the whole response.",
        "stage-zero-ignored": "The filter in stage 0 is not used, since there are other stages.",
        "count-mismatch": "The number of values differs from the number declared.",
        "gain-missing": "A stage has no gain blockette.",
        "generic-response": "A generic response blockette gives only corners and slopes.",
        "a0-inverted": "An old BDS export has the reciprocal of A0, which is repaired.",
        "blockette-ignored": "A blockette is unknown or out of place.",
        "comment-ignored": "A comment cannot be read.",
        "stray-character": "A character typed before a RESP tag is ignored.",
    },
    "Reading SAC, IDC and IMS": {
        "keyword-missing": "A SAC file lacks CONSTANT, POLES or ZEROS.",
        "header-mismatch": "A SAC header disagrees with the numbers below it.",
        "calibration-frequency-derived":
            "The sensitivity has no frequency, so one is chosen at which it holds.",
        "row-width": "A row has more or fewer numbers than expected.",
        "a0-zero": "A normalisation factor of 0 is read as 1.",
        "frequency-read": "The number after the normalisation factor is read as its frequency.",
        "denominator-convention": "The sign convention by which an IIR denominator is read.",
        "first-response-only": "Only the first of several alternative responses is read.",
        "group-left-out": "A group of the file is not used.",
        "delay-not-applied": "A delay or clock correction does not enter the phase.",
        "sections-skipped": "Sections of a message that hold no response are not read.",
        "message-unfinished": "A message has no STOP, and may be cut short.",
        "number-split": "Fields are out of their columns, and a number may have a space in it.",
        "location-maybe-network": "The auxiliary id is read as a location, but may be a network.",
        "sample-rate-mismatch": "The decimations do not lead to the channel's sample rate.",
        "digitiser-implied":
            "No stage gives counts, so the last is taken to include the digitiser.",
        "units-described": "The input units are taken from the first stage's description.",
        "calib-mismatch": "The stages do not agree with calib, which sets the scale.",
        "corners-approximated": "Butterworth roots stand for the corners and slopes of GEN2.",
        "symmetry-ignored": "A filter marked as symmetric is listed in full, and is not mirrored.",
    },
    "Reading CSS": {
        "epoch-skipped": "An epoch lacks its instrument or response file.",
        "site-missing": "No site or sitechan row covers an epoch.",
        "calratio-applied": "The scale is multiplied by calratio.",
        "calratio-ignored": "A calratio of -1 is taken as no value.",
        "calib-not-nominal": "The calibration table's calib differs from ncalib, and is used.",
        "calib-flat-band": "Calib seems to be that of the flat band, not of its stated frequency.",
        "stage-table-incomplete": "The stage table cannot be used, so the instrument's file is.",
        "phase-read-as-radians": "A table's phase fits its amplitude only as radians.",
    },
    "Importing": {
        "no-channels": "The file holds no channel.",
        "not-selected": "Channels of the file are left out, as asked.",
        "channel-assumed": "The file does not name its channel in full, so it gets a placeholder.",
        "channel-renamed": "A channel is stored under other codes than the file's.",
        "network-inferred": "The network is taken from the stored station.",
        "case-differs": "A new code differs from a stored one only in letter case.",
        "dates-overridden": "The user's dates replace the file's.",
        "sample-rate-overridden": "The user's sample rate replaces the file's.",
        "end-derived": "An epoch is ended where the next one starts.",
        "epoch-empty": "An epoch ends as it starts, and is skipped.",
        "epoch-backward": "An epoch ends before it starts.",
        "epoch-repeated": "The file gives an epoch twice.",
        "epochs-overlap": "Epochs of the file overlap, and the later start wins.",
        "files-overlap": "Files to convert overlap, and the later file wins.",
        "epoch-remains": "The stored epoch is longer than the file's, and the rest of it stays.",
        "calibration-kept": "The stored calibration stays.",
        "details-kept": "Stored details that the file lacks stay.",
        "site-kept": "The sensor's roots change, but the stored site and equipment stay.",
        "station-kept":
            "The file describes a station differently, and the stored description stays.",
        "network-kept": "The same for a network.",
        "station-moved": "The station has another position in another epoch.",
        "description-repeated":
            "The file describes a station or network twice, and the first is kept.",
    },
    "Reading the store and evaluating": {
        "derived": "A value that is not stored was worked out.",
        "calibration-wins": "The calibration sets the scale, not the stages' gains.",
        "overall-only": "Only stage 0 is given.",
        "above-nyquist": "A frequency asked for is above the Nyquist frequency.",
        "rows-overlap": "Stored rows overlap, and the later one is used.",
        "stage-number-shared":
            "Different stages share a number, and are chained in the order of their ids.",
        "codes-trimmed": "A stored code has spaces around it, and is read without them.",
        "history-incomplete":
            "Plain SQL has overwritten or deleted rows, so a past state may be wrong.",
        "sql-row-left-out": "A past state leaves out rows that plain SQL wrote later.",
        "accepted-unreadable": "The account cannot read which findings are accepted.",
    },
    "Exporting": {
        "channel-skipped": "A channel is left out.",
        "network-skipped": "A network is left out.",
        "station-skipped": "A station is left out.",
        "data-skipped": "Waveform samples are left out.",
        "no-data": "There are no waveforms to write, or a service has no data to give.",
        "suffix-differs": "The file's name suggests another format than the one written.",
        "metadata-dropped": "The format has no place for some of the metadata.",
        "value-dropped": "A value is left out.",
        "stand-in": "A placeholder is written for a required value that is not known.",
        "position-assumed": "SEED requires a position or orientation that is not known.",
        "code-changed": "A code is changed to fit the format.",
        "angle-out-of-range": "An angle is brought within the range that the format allows.",
        "text-respelt": "Text is rewritten in the characters that the format allows.",
        "text-shortened": "Text is cut to the length of its field.",
        "dictionary-full": "A SEED dictionary has no room for more entries.",
        "value-rounded": "A number is rounded to fit its field.",
        "time-rounded": "Times are rounded to 0.1 ms.",
        "epoch-rounded": "Times are rounded to the minute.",
        "phase-rounded": "Phases are rounded to whole degrees.",
        "response-rounded": "Rounding to SEED's digits changes the response by more than 0.1%.",
        "precision-lost": "Rounding to IMS's digits changes the response.",
        "stages-dropped": "The format cannot hold some of the stages.",
        "stages-renumbered": "The stages are numbered from 1 without gaps.",
        "stage-added": "A stage of gain 1 is added, since a table alone would be refused.",
        "filter-added": "A stage that is only a gain is given an empty filter.",
        "gain-folded": "A gain is multiplied into a polynomial's coefficients.",
        "offset-dropped": "A polynomial is written as a gain, without its constant term.",
        "total-units-lost": "The sensitivity's units differ from the first stage's, and are lost.",
        "coefficients-factorised": "Analogue coefficients are written as poles and zeros.",
        "iir-as-roots": "A recursive filter is written as poles and zeros.",
        "fir-normalised":
            "FIR coefficients are divided by their sum, and the gain makes up for it.",
        "table-normalised": "A table's scale is moved from its rows to its gain.",
        "tabulated": "The response is written as a table.",
        "table-coarse": "The table is more than 0.1% off between its rows.",
        "correction-tabulated": "The delay correction is written as a table.",
        "calper-moved": "Calib is given at another period, since the sensitivity is at 0 Hz.",
        "records-padded": "Data records are padded to the volume's record length.",
        "data-time-rounded": "The times of waveforms are rounded to the millisecond.",
        "data-not-compressed": "Samples are written as plain integers, not as CM6.",
    },
    "Editing and undo": {
        "calibration-read": "The units and frequency at which a factor is taken.",
        "calibration-jump": "A new calibration looks like a mistake of units or scale.",
        "calibration-sets-scale":
            "The edit does not change the amplitude, since the calibration sets it.",
        "calibration-discarded":
            "Recomputing discards a calibration that did not come with the stages.",
        "later-calibration-kept": "A calibration that was set from a later date stays.",
        "later-epochs-kept": "The edit ends with its epoch, and later epochs stay as they are.",
        "stages-stand":
            "The calibration is the one that the stages came with, so they stay as supplied.",
        "sensitivity-offered": "The stages now give another sensitivity than the stated one.",
        "a0-recomputed": "A0 is worked out again for the new roots.",
        "overall-replaced": "Stage 0 now has the first stage's filter.",
        "stage-renumbered": "A stage that shared its number is stored under a new one.",
        "undated-row-removed": "A row whose dates cannot be read is removed whole.",
        "site-not-copied": "A copy leaves out a position or orientation that would not fit.",
        "serial-not-copied": "A copy to another station leaves out the serial numbers.",
        "channel-not-moved":
            "A channel has a position of its own, and does not move with its station.",
        "outside-network": "A station's dates reach beyond those of its network.",
        "sql-edited": "Plain SQL has since changed what a change wrote.",
        "undone-already": "Part of a change has been reverted already.",
        "description-kept": "An undo keeps a station or network that later changes need.",
    },
    "Instruments": {
        "equipment-unchanged": "An edit changes the sensor's roots, but not its model or serial.",
        "scale-changed": "An A0 does not fit its roots, so joining the parts changes their scale.",
        "library-entry": "The entry of the library that some words chose.",
        "library-files-missing": "The library lists entries whose files are missing.",
        "stages-not-used": "Only the sensor or the datalogger of a response is used.",
        "damping-high": "A damping is so high that it may be a percentage.",
        "description-outdated": "A channel's description still names the part that was swapped.",
        "flat-sensor": "The sensor has a gain and no roots.",
        "frequency-outside-band":
            "The frequency chosen for the sensitivity is outside the pass band.",
        "no-flat-band": "The sensor and the sample rate have no flat band in common.",
        "correction-kept": "A measured correction stays with the sensor.",
        "correction-dropped": "A measured correction goes with the old sensor.",
    },
    "Calibration results": {
        "sheet-skipped": "A sheet of a workbook is not read.",
        "rows-skipped": "Rows that are not measurements are skipped.",
        "columns-noted": "Columns that are not known are kept in each result's note.",
        "channel-matched": "A result's codes are completed from the stored channel.",
        "date-assumed": "A result has no date, so the message's time stamp is used.",
        "date-ignored": "Every result has a date, so the user's is not used.",
        "date-in-future": "A result is dated in the future.",
        "result-out-of-spec": "The operator reports a result as out of specification.",
        "result-differs": "A result's calib differs from that of the response after it.",
        "result-not-used": "A plain import does not use a result that has no response.",
        "result-applied-until": "An applied result ends where the stages or equipment change.",
        "result-held-back": "A result is stored but not applied.",
        "measurement-replaced": "A result replaces another of the same date.",
        "baseline-restarted": "A rename makes a corrected calibration the baseline.",
        "no-baseline": "There is no baseline to compare a result with.",
        "response-not-compared": "A measured response is kept, but cannot be compared.",
    },
    "Sync and administration": {
        "fetch-failed": "A service cannot be reached, or answers with an error.",
        "source-waiting": "A file may still be being written, and waits for the next run.",
        "findings-omitted": "A run had more findings than its record keeps.",
        "audit-incomplete": "The audit's triggers do not match its state.",
        "type-assumed": "A blob fits several types, and is shown as the first.",
        "table-ignored": "An existing BDS has two tables for one purpose, and only one is copied.",
        "row-left-out": "A row of an existing BDS cannot be copied.",
        "source-assumed": "An empty source becomes Main.",
        "times-respelt": "A row's times are rewritten in the standard notation.",
        "text-recoded": "UTF-8 text in a Latin-1 column is read as UTF-8.",
        "unphysical": "A row of an existing BDS has unstable or unpaired roots.",
    },
    "Rules of check": {code: rule.finds for code, rule in RULES.items()},
}
# fmt: on

CODES = {code: meaning for group in GROUPS.values() for code, meaning in group.items()}

_HEAD = """# Finding codes

<!-- `make docs` makes this page from bdsresp/checks/codes.py. -->

Every [finding](concepts.md#findings) and every error has one of these codes. Scripts can rely on a
code from release to release, but not on the wording of its message. The severity comes with each
finding, and can depend on its size. An import or an export may also report one of the
[rules of check](checks.md).
"""


def page() -> str:
    sections = (
        f"\n## {title}\n\n| code | meaning |\n|---|---|\n"
        + "".join(f"| `{code}` | {meaning} |\n" for code, meaning in sorted(group.items()))
        for title, group in GROUPS.items()
    )
    return _HEAD + "".join(sections).replace("*", r"\*")


if __name__ == "__main__":
    print(page(), end="")
