"""A picture of a selection shows that selection, or refuses it."""

import numpy as np
import pytest
from views.drawn import curves, legend, points

from pushtasep import ModelError, PushTASEP, plot, sample_dataset, summarize

MODEL = PushTASEP((4, 3, 3), capacity=2, t=0.5, x=(1, 2, 3, 1, 2))


@pytest.fixture(scope="module")
def run():
    return MODEL.simulate(100, "packed", [0, 1, 50, 100], replicas=12, seed=1, net=True)


def counts(states, h):
    return (states == h).sum("slot")


@pytest.mark.parametrize(
    "draw",
    [
        lambda run: plot.density(run.sel(time=1)),
        lambda run: plot.density(run.sel(time=[1])),
        lambda run: plot.density(run.sel(time=slice(0.5, 2))),
        lambda run: plot.density(run, 1),
        lambda run: plot.profile(run, "1"),
    ],
)
def test_the_density_of_one_time_is_not_the_average_over_all(run, draw):
    ax = draw(run)
    [(_, means, _)] = points(ax, 2)
    assert means == pytest.approx(counts(run.state.sel(time=1), 2).mean("replica").values)
    assert abs(means - summarize(run).density.values[:, 2]).max() > 0.3
    assert "time 1," in ax.get_title()


def test_several_selected_times_are_all_drawn(run):
    ax = plot.density(run.sel(time=[1, 100]))
    assert {"time 1", "time 100"} <= set(legend(ax))
    assert "averaged over the times 0 to 100" in plot.density(run).get_title()


@pytest.mark.parametrize("chosen", [3, [3], slice(4, 8)])
def test_selected_replicas_alone_are_averaged(run, chosen):
    part = run.isel(replica=chosen)
    for name, ax in (("density", plot.density(part)), ("current", plot.current(part, [0, 1]))):
        values = run[name].values[np.atleast_1d(np.arange(12)[chosen]), ..., 1]
        assert points(ax, 1)[0][1] == pytest.approx(values.mean(axis=0))


@pytest.mark.parametrize(
    ("chosen", "shown"), [(3, [3]), ([4, 1], [1, 4]), (slice(2, 5), [2, 3, 4])]
)
def test_selected_sites_keep_their_numbers_and_their_values(run, chosen, shown):
    ax = plot.density(run.isel(site=chosen))
    [(sites, means, _)], [line] = points(ax, 1), curves(ax, 1)
    assert (sites - 1).tolist() == shown
    assert means == pytest.approx(run.density.values[:, shown, 1].mean(axis=0))
    assert line[~np.isnan(line[:, 0]), 1][::2] == pytest.approx(MODEL.density()[shown, 1])


def test_sites_are_named_by_their_numbers_in_a_dataset_that_was_cut(run):
    part = run.isel(site=slice(2, 5))
    assert points(plot.density(part, sites=range(3)), 1)[0][0].tolist() == [3]
    assert plot.spacetime(part, sites=range(3, 5)).get_xlim() == (3.5, 5.5)


@pytest.mark.parametrize("chosen", [1, [1]])
def test_a_selected_species_is_drawn_alone(run, chosen):
    part = run.sel(species=chosen)
    for ax in (plot.density(part), plot.current(part, [0, 1]), plot.profile(part, 1)):
        assert [name for name in legend(ax) if "species" in name] == ["species 1"]
    first_row = plot.spacetime(part).images[0].get_array()[0]
    assert first_row.tolist() == counts(run.state[0, 0], 1).values.tolist()


def test_one_selected_sample_is_drawn():
    samples = sample_dataset(MODEL, 5, seed=1)
    [(_, means, _)] = points(plot.density(samples.isel(sample=3)), 2)
    assert means.tolist() == counts(samples.state[3], 2).values.tolist()


def test_a_point_of_a_sweep_honours_times_and_sites(swept):
    point = swept.sel(t=2, m="2,3,1")
    [(_, means, _)] = points(plot.density(point.sel(time=300)), 1)
    assert means == pytest.approx(counts(point.state.sel(time=300), 1).mean("replica").values[:3])
    assert points(plot.density(point.isel(site=slice(1, 4))), 1)[0][0].tolist() == [2, 3]
    assert "t = 2" in plot.spectrum(point).get_title()
    assert "t = 2" in plot.spectrum(point.sel(time=300)).get_title()  # it draws the model alone


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda run, _: plot.current(run.sel(time=50)), "no selection of times"),
        (lambda run, _: plot.current(run.sel(time=slice(0, 50))), "no selection of times"),
        (lambda run, _: plot.current(run.isel(site=[0, 1])), "whole ring"),
        (lambda run, _: plot.density(run.sel(time=50, drop=True)), "no time"),
        (lambda run, _: plot.density(run.sel(time=50), 100), "not recorded"),
        (lambda run, _: plot.density(run.isel(slot=0)), "whole sites"),
        (lambda run, _: plot.density(run.sel(species=[1]), species=2), "were selected"),
        (lambda run, _: plot.density(run.isel(site=[0]), sites=range(2, 4)), "none of these"),
        (lambda run, _: plot.spacetime(run.sel(species=[1, 2])), "all species or one"),
        (lambda run, _: plot.state(run.sel(species=1)), "all species"),
        (lambda run, _: plot.animation(run.sel(species=[1])), "all species"),
        (lambda run, _: plot.tikz(run.isel(site=0)), "whole ring"),
        (lambda run, _: plot.fundamental_diagram(run.sel(time=50)), "no selection of times"),
        (lambda _, swept: plot.current(swept.sel(time=0)), "time"),
        (lambda _, swept: plot.current(swept.sel(time=[0])), "time"),
        (lambda _, swept: plot.current(swept.isel(site=[0])), "site"),
        (lambda _, swept: plot.sweep(swept.isel(site=0), "current"), "site"),
    ],
)
def test_what_cannot_be_honoured_is_refused(run, swept, draw, message):
    with pytest.raises(ModelError, match=message):
        draw(run, swept)
