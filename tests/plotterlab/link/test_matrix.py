"""A sample of the matrix of models, handshakes and faults. benchmarks/bench_link.py runs all of it."""

import random

import pytest

from tests.plotterlab.link.rig import FAULTS, Case, cases, trial


def _sample():
    """Each model with each of its handshakes once, with the faults dealt round."""
    chance, pairs, dealt = random.Random(1), {}, dict.fromkeys(FAULTS, 0)
    for case in cases():
        pairs.setdefault(case[:2], []).append(case)
    for choices in pairs.values():
        chance.shuffle(choices)
        case = min(choices, key=lambda each: dealt[each.fault])
        dealt[case.fault] += 1
        yield case


@pytest.mark.parametrize(("seed", "case"), list(enumerate(_sample())), ids=lambda each: str(each))
def test_a_run_is_exact_or_is_reported_and_resumed(seed, case):
    assert trial(case, seed).is_sound(case)


@pytest.mark.parametrize("fault", ["Ctrl-C", "kill -9", "cable pulled", "adapter pulled", "power cycle"])
@pytest.mark.parametrize(
    ("device", "handshake"), [("hp7475a", "escb"), ("calcomp1043", "polled"), ("calcomp565", "escb")]
)
def test_every_interruption_is_reported_and_leaves_no_trace(device, handshake, fault):
    assert trial(Case(device, handshake, fault), seed=5) == (True, 0, 0)


@pytest.mark.parametrize("fault", ["VIEW", "paper lever", "slow plotter", "late replies"])
def test_a_plotter_that_is_only_late_is_waited_for(fault):
    assert trial(Case("hp7475a", "escb", fault), seed=5) == (False, 0, 0)
