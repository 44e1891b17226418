import base64
import io
import re
import tracemalloc
from contextvars import Context

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from views.drawn import legend

from pushtasep import ModelError, PushTASEP, plot, record, sample_dataset
from pushtasep.files import netcdf
from pushtasep.views.drawing.palette import channels, fills

MODEL = PushTASEP((5, 4, 3, 3), capacity=3, t=2, x=(1, 2, 3, 4, 5))


@pytest.fixture(scope="module")
def run():
    return MODEL.simulate(9, times=range(10), replicas=2, seed=1)


def colours_of(states, n):
    return channels(fills(n))[np.asarray(states)] / 255


def test_a_short_ring_shows_every_slot_in_its_place(run):
    ax = plot.spacetime(run, replica=1, sites=range(1, 4))
    image = ax.images[0]
    assert image.get_array().data == pytest.approx(
        colours_of(run.state[1, :, 1:4], 3).reshape(10, 9, 3)
    )
    assert list(image.get_extent()) == [1.5, 4.5, -0.5, 9.5]
    assert image.origin == "lower"
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("site", "time")


def test_a_dataset_that_was_cut_keeps_its_site_numbers(run):
    assert plot.spacetime(run.isel(site=slice(2, 5), replica=1)).get_xlim() == (2.5, 5.5)


def test_uneven_times_are_drawn_to_scale():
    uneven = MODEL.simulate(100, times=[0, 10, 10, 100], seed=1)
    rows = plot.spacetime(uneven).images[0].get_array().data
    for percent, frame in ((4, 0), (6, 1), (54, 2), (56, 3)):
        assert rows[5 * percent] == pytest.approx(
            colours_of(uneven.state[0, frame], 3).reshape(-1, 3)
        )


def test_a_long_ring_shows_means_and_marks_a_rare_species():
    model = PushTASEP((15000, 15001, 2), capacity=3, t=0)
    long = model.simulate(4, "packed", range(5), seed=1)
    means = plot.spacetime(long, species=1).images[0].get_array().data
    counts = (long.state[0] == 1).sum("slot")
    assert means == pytest.approx(counts.coarsen(site=17, boundary="pad").mean().values)
    dots = plot.spacetime(long).collections[-1].get_offsets().data
    times, sites, _ = np.nonzero(long.state.values[0] == 2)
    assert dots.tolist() == np.column_stack([sites + 1, times]).tolist()


@pytest.mark.parametrize("capacity", [1, 2])
def test_a_second_class_particle_is_marked_where_each_site_has_a_column(capacity):
    model = PushTASEP((200 * capacity, 1, 200 * capacity - 1), capacity, t=0.3)
    run = model.simulate(2, times=range(3), seed=1)
    times, sites, _ = np.nonzero(run.state.values[0] == 1)
    dots = plot.spacetime(run).collections[-1].get_offsets().data
    assert dots.tolist() == np.column_stack([sites + 1, times]).tolist()


def test_a_long_ring_has_only_the_colours_of_its_legend():
    ax = plot.spacetime(PushTASEP((2000, 1500, 0, 1500), t=0.5), 5, seed=1)
    assert legend(ax)[:2] == ["species 3", "species 1"]
    hole, *colours = channels(fills(3)) / 255
    away = ax.images[0].get_array().data.reshape(-1, 3) - hole
    is_a_tint = [abs(np.cross(away, colour - hole)).max(axis=1) < 1e-12 for colour in colours]
    assert (is_a_tint[0] | is_a_tint[2]).all()
    assert 0.3 < is_a_tint[0].mean() < 0.7
    stretch = plot.spacetime(MODEL.simulate(1e-9, "packed", seed=1), sites=range(2))
    assert legend(stretch) == ["species 3", "species 2"]


def test_the_default_time_follows_the_rates_and_the_sites_shown():
    def duration(x, sites=None):
        return plot.spacetime(PushTASEP((200, 200), t=0, x=x), sites=sites).get_ylim()[1]

    speed = PushTASEP((200, 200), t=0).kpz().speed
    assert duration(1) == 200 / speed
    assert duration(1000) == 1000 * 200 / speed
    assert duration(1, range(160)) == 80 / speed


def test_an_animation_plays_in_a_notebook():
    ax = Figure((3, 3)).add_subplot()
    html = plot.animation(PushTASEP((2, 2), t=0.5), seed=1, frames=3, ax=ax)._repr_html_()
    encoded = re.fullmatch(r'<img src="data:image/gif;base64,([^"]+)" alt="[^"]*">', html)[1]
    with Image.open(io.BytesIO(base64.b64decode(encoded))) as gif:
        assert gif.n_frames == 3
    assert ax.get_title().startswith("time 0.8\n")  # an event to a frame


def test_a_notebook_gets_no_still_beside_an_animation():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    before = pyplot.get_fignums()
    movie = Context().run(plot.animation, PushTASEP((1, 1), t=1), frames=2)  # with pyplot
    assert pyplot.get_fignums() != before
    movie._repr_html_()
    assert pyplot.get_fignums() == before


def test_a_model_is_simulated_under_its_seed():
    again = MODEL.simulate(3, "packed", np.linspace(0, 3, 500), seed=7)
    drawn = plot.spacetime(MODEL, 3, initial="packed", seed=7).images[0].get_array()
    assert (drawn == plot.spacetime(again).images[0].get_array()).all()


@pytest.mark.slow
def test_a_large_file_is_never_read_whole(tmp_path, monkeypatch):
    path, model = tmp_path / "run.nc", PushTASEP((6000, 4000), t=0.5)
    size = record(model, 1, times=np.linspace(0, 1, 6000), seed=1, output=path).nbytes
    monkeypatch.setattr(netcdf, "_LOADED_BYTES", 0)
    for draw in (plot.state, plot.spacetime, plot.density):
        draw(MODEL, 1) if draw is plot.spacetime else draw(model)  # imports are not counted
        tracemalloc.start()
        draw(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < size * 0.7


def test_damage_that_shows_only_on_reading_is_named(tmp_path, monkeypatch):
    path = tmp_path / "run.nc"
    states = record(PushTASEP((600, 400), t=0.5), 1, seed=1, output=path).state.values
    path.write_bytes(path.read_bytes().replace(states[0, 1].tobytes(), bytes(1000)))
    monkeypatch.setattr(netcdf, "_LOADED_BYTES", 0)
    with pytest.raises(ModelError, match="damaged"):
        plot.state(path)


def test_a_point_of_a_sweep_loses_its_padding(swept):
    point = swept.sel(t=2, m="2,3,1")
    rows = plot.spacetime(point).images[0].get_array().data
    assert rows == pytest.approx(colours_of(point.state[0, :, :3], 2).reshape(2, 6, 3))
    with pytest.raises(ModelError, match="3 values of t"):
        plot.state(swept.sel(m="4,4"))


@pytest.mark.parametrize("model", [MODEL, PushTASEP([20] * 15, t=0.5)])
def test_an_animation_saves_as_a_gif_of_different_frames(tmp_path, model):
    ax = Figure((3, 3)).add_subplot()
    movie = plot.animation(model, 30, seed=1, frames=3, fps=5, ax=ax)
    artists = len(ax.collections)
    movie.save(tmp_path / "ring.gif", writer="pillow")
    with Image.open(tmp_path / "ring.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (3, 200)
    assert ax.get_title().startswith("time 30\n")
    assert len(ax.collections) == artists
    last = model.simulate(30, times=[0, 15, 30], seed=1)
    for drawn, expected in zip(ax.collections, plot.state(last).collections, strict=True):
        expected.update_scalarmappable()
        assert (drawn.get_facecolor() == expected.get_facecolor()).all()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda run: plot.spacetime(MODEL, 0), "positive"),
        (lambda run: plot.spacetime(MODEL, 1e12, species=4), "among the species"),
        (lambda run: plot.spacetime(PushTASEP((1, 1)), 1), "symbolic"),
        (lambda run: plot.spacetime("1,0,0", 1), "from_state"),
        (lambda run: plot.spacetime(run, 5), "time would have no effect"),
        (lambda run: plot.spacetime(run, replica=2), "no such replica"),
        (lambda run: plot.spacetime(run, sites=range(3, 9)), "has 5 sites"),
        (lambda run: plot.spacetime(run, sites=(1, 3)), "must be a range"),
        (lambda run: plot.spacetime(run, species=[1, 2]), "all species or one"),
        (lambda run: plot.spacetime(run.isel(site=[0, 2])), "consecutive"),
        (lambda run: plot.spacetime(run.isel(slot=[0])), "whole sites"),
        (lambda run: plot.spacetime(run.isel(time=[0])), "two or more times"),
        (lambda run: plot.spacetime(sample_dataset(MODEL, 3)), "two or more times"),
        (lambda run: plot.spacetime(run, ax="left"), "Matplotlib axes"),
        (lambda run: plot.state(run.isel(site=slice(3))), "whole ring"),
        (lambda run: plot.state(run, frame=10), "no such frame"),
        (lambda run: plot.state(MODEL.simulate(1, times=[])), "no states"),
        (lambda run: plot.state("nowhere.nc"), "nowhere.nc"),
        (lambda run: plot.animation(run, frames=10**6), "legibly"),
        (lambda run: plot.animation(run, fps=0), "fps"),
    ],
)
def test_bad_requests_name_their_cause(run, draw, message):
    with pytest.raises(ModelError, match=message):
        draw(run)


def test_the_holes_of_a_full_half_line_are_not_marked_as_rare():
    model = PushTASEP((1, 1, 998), t=0)
    run = model.simulate(20, "step", range(21), seed=1, boundary="open")
    dots = plot.spacetime(run).collections[-1].get_offsets().data
    assert len(dots) == (run["state"] == 1).sum()
