"""The tables of `docs/checks.md`. `python -m bdsresp.checks.page docs/checks.md` renews them."""

import sys
from pathlib import Path

from bdsresp.checks.rules import GROUPS

_MARK = "<!-- What follows is made by `python -m bdsresp.checks.page docs/checks.md`. -->\n"


def renewed(page: str) -> str:
    lines = []
    for title, rules in GROUPS.items():
        lines += [
            "",
            f"### {title}",
            "",
            "| code | level | IRIS | finds | to fix |",
            "|---" * 5 + "|",
        ]
        for rule in rules:
            cells = (f"`{rule.code}`", rule.level, ", ".join(map(str, rule.iris)), *rule[3:])
            lines.append(f"| {' | '.join(cells)} |".replace("*", r"\*"))
    return page.partition(_MARK)[0] + _MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(renewed(path.read_text("utf-8")), "utf-8")
