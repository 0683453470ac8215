import pytest
import serial

from firmware_sim import Emulator, ProfileError, load_profile
from firmware_sim.core.profile import device_names

HP = load_profile("hp7475a")


@pytest.mark.parametrize(
    ("name", "size"),
    [("A5", (210, 148)), ("148x105mm", (148, 105)), ("5x7in", (127, 177.8)), ("10 x 15cm", (100, 150))],
)
def test_a_small_sheet_lies_in_the_corner_of_the_default_paper(name, size):
    profile = HP.on_paper(name).changed({"pens": 2})
    assert (profile.paper.size_mm, profile.paper.carrier) == (pytest.approx(size), "a4")
    assert profile.plottable_mm == pytest.approx((10, 4, *size), abs=HP.unit_mm)


def test_a_sheet_too_large_for_the_default_paper_lies_in_the_smallest_that_holds_it():
    assert HP.on_paper("300x200mm").paper.carrier == "b"


def test_a_size_of_the_machines_own_is_that_paper():
    assert [HP.on_paper(name).paper_name for name in ("letter", "tabloid", "297x210")] == ["a", "b", "a4"]


def test_a_machine_that_measures_its_sheet_centres_it_and_keeps_its_margins():
    profile = load_profile("hp7595a", "300x200mm")
    x0, y0, x1, y1 = profile.paper.clip
    assert (x0, y0, profile.paper.origin_mm, profile.paper.carrier) == (-x1, -y1, pytest.approx((150, 100)), "")
    assert profile.plottable_mm[0] > 5


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a0", "no paper 'a0'.*too small"), ("nonesuch", "such as a5"), ("3x3mm", "nothing to draw"), ("0x90", "nothing")],
)
def test_a_paper_that_will_not_do_says_why(name, cause):
    with pytest.raises(ProfileError, match=cause):
        HP.on_paper(name)


@pytest.mark.parametrize("clip", [(0, 0, 16000, 11400), (-5340, -3120, 5340, 3120)])
def test_reported_limits_make_a_paper_that_holds_them(clip):
    profile = HP.within(clip)
    assert (profile.paper_name, profile.paper.clip) == ("auto", clip)
    assert all(0 < margin < 20 for margin in profile.paper.margins_mm(HP.unit_mm))


@pytest.mark.parametrize("name", device_names())
def test_a_sibling_is_sound_and_differs_only_where_no_source_speaks(name):
    profile = load_profile(name)
    sibling = profile.sibling(1)
    sibling.check_settings()
    drawn = {figure.key: figure.value for figure in sibling.figures()}
    for figure in profile.figures():
        assert figure.assumed or figure.key in profile.plausible or drawn[figure.key] == figure.value
    assert sibling.table != profile.table
    assert min(min(paper.margins_mm(sibling.unit_mm)) for paper in sibling.papers.values()) >= -profile.unit_mm


def test_siblings_follow_their_seed_and_cover_the_unknown_behaviours():
    siblings = [load_profile("hp7550a").sibling(seed) for seed in range(16)]
    assert serial.serial_for_url("sim://hp7550a?sibling=3").emulator.profile == siblings[3]
    assert Emulator("hp7550a", sibling=4).profile == siblings[4] != siblings[3]
    assert len({each.motion.pen_change_s for each in siblings}) == 16
    assert {bool(each.line.run_ahead) for each in siblings} == {True, False}
    assert {each.line.replies_collide for each in siblings} == {True, False}
    assert {each.mechanics.refetches_pen for each in siblings} == {True, False}


def test_a_profile_can_give_its_own_range_which_a_figure_set_later_ends():
    ranged = HP.changed({"plausible": {"line": {"buffer": [100, 102]}}})
    assert {ranged.sibling(seed).line.buffer for seed in range(12)} == {100, 101, 102}
    assert ranged.changed({"line": {"buffer": 500}, "sources": {"line.buffer": "seen"}}).sibling(1).line.buffer == 500
