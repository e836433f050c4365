import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import twafast
from tests.records import simulated
from twafast import plots
from twafast.config import SpectralSettings


@pytest.mark.parametrize("name", plots.__all__)
def test_draws_on_the_given_axes_or_on_new_ones(detected, name):
    figure = Figure((9, 8), layout="constrained")
    ax = figure.add_subplot()
    drawn = getattr(plots, name)(detected, ax=ax)
    assert drawn is (figure if name in ("overview", "panel") else ax)
    assert all(one.has_data() for one in figure.axes)
    figure.draw_without_rendering()  # fails if "$a_$" is taken for mathematics
    assert not pyplot.get_fignums()
    getattr(plots, name)(detected)
    assert len(pyplot.get_fignums()) == 1
    pyplot.close()


@pytest.mark.parametrize(("episode", "twa_uv"), [(0, 30), (1, 60), (None, 60)])
def test_the_figures_show_the_planted_alternans(detected, episode, twa_uv):
    difference, spectrum = Figure().subplots(2)
    assert np.abs(
        plots.difference(detected, difference, episode=episode).lines[-1].get_ydata()
    ).max() == pytest.approx(twa_uv, rel=0.1)
    cycles, size_uv = plots.spectrum(detected, spectrum, episode=episode).lines[0].get_data()
    assert cycles[size_uv.argmax()] == 0.5


def test_the_spectrum_shades_the_noise_band_that_was_set():
    config = twafast.Config(spectral=SpectralSettings(noise_low_cycles_per_beat=0.36))
    (band,) = plots.spectrum(twafast.analyze(simulated(), config=config), Figure().add_subplot()).patches
    assert (band.get_x(), band.get_x() + band.get_width()) == pytest.approx((0.36, 0.49))


def test_the_axis_follows_the_recordings_clock(tmp_path):
    header = simulated(duration_s=600).write(tmp_path / "night")
    first, *rest = header.read_text().splitlines()
    header.write_text("\n".join([" ".join([*first.split()[:4], "23:56:30"]), *rest]))
    ax = plots.heart_rate(result := twafast.analyze(header), Figure((4, 2)).add_subplot())
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert ticks["00:00"] == 210
    assert "00:06:" in repr(result)


def test_what_is_not_there_is_named(detected):
    with pytest.raises(twafast.InputError, match=r"episode=5; choose from \[0, 1\]"):
        plots.lorenz(detected, episode=5)
    without = plots.mma(twafast.analyze(simulated(), methods="multilead"), Figure().add_subplot())
    assert [text.get_text() for text in without.texts] == ["no reading"]


def test_several_axes_stay_in_the_place_of_the_one_given(detected):
    figure = Figure()
    assert plots.overview(detected, figure.subfigures(1, 2)[0].add_axes((0.6, 0.6, 0.3, 0.3))) is figure
    assert min(ax.get_position().y0 for ax in figure.axes) == pytest.approx(0.6)
