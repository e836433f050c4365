"""Long alternans is followed between the windows that are examined. That may lose nothing."""

import pytest

import twafast
from twafast.detector import examine
from twafast.simulate import Alternans, Noise, Rhythm, Scenario, Simulation


def episodes(*alternans, **scenario):
    ecg = Simulation(Scenario(duration_s=4000, alternans=alternans, **scenario))
    return twafast.analyze(ecg, methods="multilead").summary["episodes"]


@pytest.mark.parametrize(
    ("planted", "scenario"),
    [
        ((Alternans(40, 300, 3333),), {}),
        ((Alternans(4, 300, 3333),), {"noise": Noise(white_uv=15)}),
        ((Alternans(40, 300, 3333, reverse_every_beats=70),), {"rhythm": Rhythm(ectopic_fraction=0.03)}),
        ((Alternans(30, 300, 3333), Alternans(20, 1200, 1290)), {}),
        ((Alternans(30, 300, 3333), Alternans(60, 1200, 1400, shape="gaussian_derivative")), {}),
        ((Alternans(40, 300, 1200), Alternans(40, 1260, 3333)), {}),
    ],
)
def test_following_gives_what_examining_every_window_gives(monkeypatch, planted, scenario):
    calls, measure = [], examine.measure
    monkeypatch.setattr(examine, "measure", lambda *arguments: calls.append(1) or measure(*arguments))
    followed, n_followed = episodes(*planted, **scenario), len(calls)
    monkeypatch.setattr(examine.Streak, "follow", lambda *_: False)
    examined = episodes(*planted, **scenario)
    assert n_followed < 0.4 * (len(calls) - n_followed)
    for one, other in zip(followed, examined, strict=True):
        assert (one["start_s"], one["end_s"]) == pytest.approx((other["start_s"], other["end_s"]), abs=15)
        assert one["twa_uv"] == pytest.approx(other["twa_uv"], rel=0.04, abs=0.4)


def test_followed_alternans_reads_as_planted():
    (episode,) = episodes(Alternans(40, 300, 3333))
    assert episode["twa_uv"] == pytest.approx(40, rel=0.05)
    assert (episode["start_s"], episode["end_s"]) == pytest.approx((300, 3333), abs=15)
