import quopri
from email.message import EmailMessage

import pytest

from bdsresp.model.errors import InputError
from tests.formats.spellings import EXAMPLES, as_read
from tests.pipeline import codes, read_blocks

FILES = {
    **{
        path.suffix[1:]: path.read_text() for path in EXAMPLES.glob("XX.*") if path.suffix != ".ims"
    },
    "bare sac": "ZEROS 2\nPOLES 1\n-4.4 0.0\nCONSTANT 1.5e9\n",
    "bare idc": "theoretical 1 instrument paz\n2.5\n1\n-4 0 0 0\n0\n",
    "whole numbers": "1 100 45\n2 200 30\n4 300 10\n",
    "titled": "Period (s),Amplitude (dB re 1 V/(m/s)),Phase (deg)\n10,40.5,90\n1,60,10\n",
}
ABOVE = "Hello,\n\nwe measured 3 sensors at 10, 20 and 40 Hz on 1 March 2024.\nTicket 4711\n\n"
BELOW = "\nRegards,\nThe operator\n-- \nRoom 12\n14473 Potsdam\nTel +49 331 288 1234\n"


def mail(body, *attachments, cte="7bit", html=False):
    message = EmailMessage()
    message["From"], message["To"] = "operator@example.org", "curator@example.org"
    message["Date"], message["Subject"] = "Tue, 05 Mar 2024 12:00:00 +0000", "Response 2 of 3"
    message.set_content(body, cte=cte)
    if html:
        message.add_alternative(f"<pre>\n{body}</pre>", subtype="html")
    for content in attachments:
        message.add_attachment(content, "application", "octet-stream", filename="RESP.1")
    return message.as_bytes()


def quoted(text, marks="> "):
    return "".join(f"{marks}{line}".rstrip() + "\n" for line in text.splitlines())


FORMS = {
    "in the body": lambda text: mail(ABOVE + text + BELOW),
    "CRLF": lambda text: mail(ABOVE + text + BELOW).replace(b"\n", b"\r\n"),
    "saved without headers": lambda text: ABOVE + text + BELOW,
    "quoted-printable": lambda text: mail(ABOVE + text + BELOW, cte="quoted-printable"),
    "quoted-printable, no headers": lambda text: quopri.encodestring((text + BELOW).encode()),
    "base64": lambda text: mail(ABOVE + text + BELOW, cte="base64"),
    "with an HTML copy": lambda text: mail(ABOVE + text + BELOW, html=True),
    "attached": lambda text: mail(ABOVE + BELOW, text.encode()),
    "quoted": quoted,
    "quoted twice": lambda text: quoted(text, ">> "),
    "in a reply": lambda text: f"On 5 Mar 2024 12:00, X wrote:\n{quoted(ABOVE + text + BELOW)}",
    "forwarded": lambda text: mail(quoted(mail(ABOVE + text + BELOW).decode())),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", FILES)
def test_a_file_in_an_e_mail_is_read_as_the_file_alone(name, form):
    sent = FORMS[form](FILES[name])
    assert as_read(sent) == as_read(FILES[name])
    assert codes(read_blocks(sent)[1]) - codes(read_blocks(FILES[name])[1]) <= {"prose-ignored"}


def test_every_attachment_is_read_or_reported():
    files = (FILES["resp"].replace("BHZ", code).encode() for code in ("BHZ", "BHN"))
    sent = mail(ABOVE + BELOW, *files, b"%PDF-1.4\n0.5 0 0 1.5\n")
    assert [channel.id.channel for channel in as_read(sent)] == ["BHZ", "BHN"]
    assert "attachment-ignored" in codes(read_blocks(sent)[1])


@pytest.mark.parametrize("row", ["8 4OO 5", "8 400", "8"])
def test_a_damaged_last_row_is_refused_with_its_line_in_the_e_mail(row):
    with pytest.raises(InputError, match=r"line 9\b"):
        as_read(quoted(f"{ABOVE}{FILES['whole numbers']}{row}\n{BELOW}"))


@pytest.mark.parametrize("form", ["in the body", "quoted-printable", "attached", "in a reply"])
def test_an_ims_response_with_no_envelope_ends_at_the_signature(form):
    bare = "CAL2 ABC SHZ 1.0 1.0 50.0 2020/02/14 12:30\nPAZ2 1 C 1.0 0 1\n 0.0 0.0\n"
    assert as_read(FORMS[form](bare)) == as_read(bare)
