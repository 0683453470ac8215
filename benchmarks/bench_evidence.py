"""The emulated DraftMaster, at the end of its serial line, beside the replies recorded from its firmware."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import DATA, Row
from firmware_sim import Emulator, Profile, load_profile


def reply_to(text: str, profile: Profile) -> str:
    """Return all that comes back from a fresh machine."""
    emulator = Emulator(profile)
    with emulator.open(timeout=0) as port:
        port.write(text.encode("latin-1"))
        emulator.drain()
        emulator.advance(1.0)
        return port.read(1000).decode("latin-1")


def differing_replies(path: Path) -> tuple[int, Counter[str]]:
    """Return the number of recorded cases, and how many of each topic get another reply here."""
    cases, profile = [json.loads(line) for line in path.read_text("utf-8").splitlines()], load_profile("hp7595a")
    return len(cases), Counter(case["topic"] for case in cases if reply_to(case["send"], profile) != case["reply"])


def run() -> Iterator[Row]:
    cases, wrong = differing_replies(DATA.parent / "machines" / "draftmaster-replies.jsonl")
    share = 1 - wrong.total() / cases
    topics = ", ".join(f"{topic} {count}" for topic, count in wrong.most_common())
    measured = f"{cases - wrong.total()} of {cases}, {share:.1%}; the others by topic: {topics}"
    yield Row("hp7595a: replies equal to the firmware's, byte for byte", measured, "≥ 96%", share >= 0.96)
