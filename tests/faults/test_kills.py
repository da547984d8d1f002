import random
import time
from collections import Counter
from contextlib import suppress
from itertools import islice

import bdsresp
from tests.faults import rig

# Even the smaller file is written in several batches.
STATIONS = 1000 if rig.FULL else 90


class Trial:
    """A store that two files, which differ in every station and channel, replace in turn."""

    def __init__(self, url, folder):
        self.url, self.files = url, [folder / "one.xml", folder / "two.xml"]
        for gain, path in enumerate(self.files, 1):
            path.write_bytes(rig.network(STATIONS, gain)[1])
        with bdsresp.connect(url) as store:
            store.import_files(self.files[0])
        first, before = rig.state(url)
        self.pauses = rig.timed_import(url, self.files[1])
        second, self.history = rig.state(url)
        self.digests, self.held = [first, second], 1
        self.growth = [b - a for a, b in zip(before, self.history, strict=True)]
        self.tally = Counter()
        assert first != second

    def moments(self, count):
        """Each import as it reaches a random moment; the first two, its last write and commit.

        A moment is a step and a part of the time to the next, which holds on a loaded machine too.
        """
        chance, last = random.Random(count), len(self.pauses) - 1
        for number in range(count):
            step = (last - 2, last)[number] if number < 2 else chance.randint(0, last)
            with rig.importing(self.url, self.files[1 - self.held]) as (process, steps):
                list(islice(steps, step + 1))
                time.sleep(chance.uniform(0, self.pauses[step]) if number else 0)
                yield process, steps

    def outcome(self):
        found = rig.state(self.url)
        grown = [a + b for a, b in zip(self.history, self.growth, strict=True)]
        before, after = (
            (self.digests[self.held], self.history),
            (self.digests[1 - self.held], grown),
        )
        assert found in (before, after)
        if found == after:
            self.held, self.history = 1 - self.held, grown
        outcome = "after" if found == after else "before"
        self.tally[outcome] += 1
        return outcome


def test_a_killed_import_leaves_the_store_wholly_before_or_wholly_after(url, tmp_path):
    trial = Trial(url, tmp_path)
    for process, steps in trial.moments(20 if rig.FULL else 8):
        process.kill()
        process.join()
        told = []
        with suppress(EOFError):
            told.extend(steps)
        assert trial.outcome() == "after" or "done" not in told
    print(f"{STATIONS * 3} channels: {dict(trial.tally)}")
    rig.timed_import(url, trial.files[1 - trial.held])
    assert trial.outcome() == "after"


def test_a_killed_server_keeps_all_of_an_import_or_none(new_server, tmp_path):
    with new_server() as server:
        trial = Trial(server.url + "bds", tmp_path)
        for number, (process, steps) in enumerate(trial.moments(20 if rig.FULL else 3)):
            server.kill()
            # Every other import lives on, to connect again and finish.
            if number % 2 == 0:
                process.kill()
            server.start()
            told = list(steps) if number % 2 else []
            assert trial.outcome() == "after" or "done" not in told
            trial.tally["reconnected"] += "done" in told
        print(f"{STATIONS * 3} channels: {dict(trial.tally)}")
