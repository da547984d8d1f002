"""Sheets and result messages for the tests, made without bdsresp's writers."""

import csv
import io

import openpyxl


def sheet(*rows, header="channel,date,sensitivity,frequency,units"):
    return "results.csv", "\n".join([header, *rows, ""]).encode()


def csv_file(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return "results.csv", text.getvalue().encode()


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for index, rows in enumerate(sheets):
        page = book.create_sheet() if index else book.active
        for row in rows:
            page.append(row)
    book.save(content)
    return "results.xlsx", content.getvalue()


def message(*lines):
    head = ("BEGIN IMS2.0", "MSG_TYPE COMMAND_RESPONSE", "MSG_ID 2 TEST", "REF_ID 1 TEST")
    return "result.ims", "\n".join(
        [*head, "TIME_STAMP 2024/03/01 12:00", *lines, "STOP\n"]
    ).encode()


def result(calib, calper=1.0, channel="BHZ", in_spec="YES"):
    return (
        f"STA_LIST STA\nCHAN_LIST {channel}\nCALIBRATE_RESULT\nIN_SPEC {in_spec}\n"
        f"CALIB {calib:.9g}\nCALPER {calper}"
    )


def cal2(calib, calper=1.0, channel="BHZ"):
    return (
        f"DATA_TYPE RESPONSE IMS2.0\nCAL2 STA   {channel}      L4C    {calib:15.8e} {calper:7.3f}"
        "    40.00000 2023/05/02 10:00 2023/05/02 10:20"
    )


def paz2(poles, zeros):
    head = f"PAZ2  1 V  1.00000000e+00         0.000 {len(poles):3} {len(zeros):3}"
    return "\n".join([head, *(f" {r.real:15.8e} {r.imag:15.8e}" for r in (*poles, *zeros))])


def fap2(rows):
    head = f"FAP2  1 V         0.000 {len(rows):3}"
    return "\n".join([head, *(f" {f:10.5f} {a:15.8e} {p:4.0f}" for f, a, p in rows)])


def measured(store, *arguments, **options):
    return [each for each in store.calibrations(*arguments, **options) if each.name != "Main"]
