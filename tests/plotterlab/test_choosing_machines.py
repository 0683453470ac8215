import pytest

from plotterlab.jobs import choose_profile


@pytest.mark.parametrize("scheme", ["sim", "SIM"])
def test_an_emulators_port_names_the_model_and_the_paper(scheme):
    profile = choose_profile(None, None, port=f"{scheme}://hp7550a?paper=a3")
    assert (profile.name, profile.paper_name) == ("hp7550a", "a3")
