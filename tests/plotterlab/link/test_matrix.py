"""A sample of the matrix of models, handshakes and faults. benchmarks/bench_faults.py runs all of it."""

import random

import pytest

from tests.plotterlab.link.trials import FAULTS, Case, cases, trial

pytestmark = pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")


def _sample():
    """Each model once, and each handshake under each fault."""
    everything = list(cases())
    random.Random(1).shuffle(everything)
    return sorted(
        {*{case.device: case for case in everything}.values(), *{case[1:]: case for case in everything}.values()}
    )


@pytest.mark.parametrize(("seed", "case"), list(enumerate(_sample())), ids=str)
def test_a_run_is_as_sound_as_its_machine_allows(seed, case):
    result = trial(case, seed)
    assert result.is_sound(case), result


def test_the_sample_leaves_out_no_fault():
    assert {case.fault for case in _sample()} == set(FAULTS)


@pytest.mark.parametrize("fault", ["Ctrl-C", "kill -9", "adapter pulled", "power cut"])
@pytest.mark.parametrize(
    "machine", [("hp7475a", "escb"), ("hp7595a", "xonxoff"), ("calcomp1043", "polled"), ("calcomp565", "escb")]
)
def test_every_interruption_is_reported_and_leaves_no_trace(machine, fault):
    result = next(filter(lambda result: result.stops, (trial(Case(*machine, fault), seed) for seed in range(5))))
    assert result.is_exact
