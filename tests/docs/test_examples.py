"""Each page's `console` and `python` blocks run in order, in a folder that holds examples/."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bdsresp.formats import registry

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?Z?")


def name(page):
    return str(page.relative_to(ROOT))


def run(command, cli):
    if command.startswith("bdsresp ") and not re.search(r"[|<>$*]", command):
        code, out, err = cli(*shlex.split(command, comments=True)[1:])
        return code, out + err
    shell = f'bdsresp() {{ "{sys.executable}" -m bdsresp "$@"; }}; set -o pipefail; {command}'
    done = subprocess.run(["bash", "-c", shell], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def plain(text):
    return " ".join(TIME.sub("TIME", text).split())


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=name)
def test_the_examples_work_and_print_what_the_page_shows(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    for language, block in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(block, name(page), "exec"), names)
            continue
        for step in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
            command, *shown = step.splitlines()
            code, printed = run(command, cli)
            refused = any(line.startswith("error:") for line in shown)
            assert code == int(refused), f"{command}\n{printed}"
            for part in re.split(r"…|\n", "\n".join(shown)):
                assert plain(part) in plain(printed), command


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in titles]


def test_the_format_that_the_contributors_guide_adds_works(cli, tmp_path, monkeypatch):
    ((_, source),) = BLOCK.findall((ROOT / "CONTRIBUTING.md").read_text())
    (tmp_path / "gain.py").write_text(source)
    module = type("module", (), runpy.run_path(str(tmp_path / "gain.py")))
    monkeypatch.setitem(sys.modules, "bdsresp.formats.gain", module)
    added = registry.Format("GAIN", "gain", "gain", single=True)
    monkeypatch.setattr(registry, "FORMATS", (added, *registry.FORMATS))
    (tmp_path / "in").write_text("GAIN 250 1\n")
    assert cli("import", "in", "--channel", "XX.A..BHZ", "--units", "m/s").code == 0
    assert cli("eval", "XX.A..BHZ", "--freq", "1", "--json").json["amplitude"] == [250]
    assert cli("export", "--format", "gain").out == "GAIN 250.0 1.0\n"
