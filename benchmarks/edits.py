"""An edit of every channel, and its undo, beside the import of those channels."""

from collections.abc import Iterator

from benchmarks.measure import BDSRESP, ENGINES, Bench, Result, process

_EVERY = "XX.*.00.BH?"
_COMMANDS = {
    "multiply the gain of": (
        *("stage", "set", _EVERY, "digitizer"),
        *("--gain-factor", 2, "--start", "2025-01-01"),
    ),
    "set the depth of": ("site", "set", _EVERY, "--depth", 2),
    "undo the gain of": ("undo", 2),
}


def edits(bench: Bench) -> Iterator[Result]:
    for engine in ENGINES:
        rounds = []
        for _ in range(bench.repeats):
            with bench.database(engine) as url:
                process(*BDSRESP, "db", "init", "--db", url)
                commands = [("import", bench.network), *_COMMANDS.values()]
                rounds.append([process(*BDSRESP, *each, "--db", url) for each in commands])
        importing, *costs = (sorted(each)[len(each) // 2] for each in zip(*rounds, strict=True))
        for job, cost in zip(_COMMANDS, costs, strict=True):
            ratio = cost.seconds / importing.seconds
            name, beside = f"{job} every channel, {engine}", f"import: {importing}"
            yield Result(name, str(cost), beside, f"{ratio:.2f} ×", "1 ×", ratio <= 1)
