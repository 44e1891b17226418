import math
import shutil
import subprocess
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.path import Path

from pushtasep import ModelError, PushTASEP, State, TooLargeError, plot
from pushtasep.views.diagrams import geometry as diagrams
from pushtasep.views.drawing import painting
from pushtasep.views.drawing.palette import channels, fills


def colour_at(ax, point):
    """The colour that is really rendered at a point of the data."""
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    x, y = ax.transData.transform(point)
    return to_hex(pixels[len(pixels) - 1 - int(y), int(x), :3] / 255)


@pytest.fixture
def painted(monkeypatch):
    """The diagrams that get painted."""
    seen, paint = [], painting.paint
    monkeypatch.setattr(
        painting, "paint", lambda ax, diagram: [seen.append(diagram), *paint(ax, diagram)][1:]
    )
    return seen


@pytest.mark.parametrize("n", [1, 8, 9, 12, 60])
def test_species_have_distinct_colours_and_many_darken_in_order(n):
    assert len(set(fills(n))) == n + 1
    if n <= 8:
        assert fills(n) == fills(8)[: n + 1]
    else:
        assert (np.diff(channels(fills(n)) @ (0.299, 0.587, 0.114)) < 0).all()


def test_a_ring_runs_clockwise_from_the_top(painted):
    ax = plot.state("01,23,00,04")
    discs, colours = painted[0].discs, fills(4)
    assert [disc.colour for disc in discs] == [colours[h] for h in (0, 1, 2, 3, 0, 0, 0, 4)]
    turns = [math.atan2(*disc.centre) / math.tau % 1 for disc in discs]
    assert turns == pytest.approx(np.repeat([0, 0.25, 0.5, 0.75], 2))
    assert colour_at(ax, np.add(discs[3].centre, (0.33, 0))) == colours[3]


def test_a_long_ring_shows_shares_where_they_are():
    ax = plot.state([(2, 2, 2)] * 2500 + [(0, 0, 1)] * 2500 + [(0, 0, 0)] * 5001)
    places = [(7, 0.125), (9.6, 0.375), (7, 0.375), (9.6, 0.75)]
    shown = [colour_at(ax, diagrams.on_ring(*place)) for place in places]
    assert shown == [fills(2)[h] for h in (2, 1, 0, 0)]


def test_a_state_from_a_model_or_a_run_is_the_one_asked_for():
    model = PushTASEP((5, 4, 3), capacity=2, t=0.5)
    run = model.simulate(9, times=[0, 4, 9], replicas=2, seed=1)
    assert plot.tikz(run) == plot.tikz(run.state[0, -1]) != plot.tikz(run.state[0, 0])
    assert "time 4" in plot.state(run, replica=1, frame=1).get_title()
    expected = plot.state(model.sample(1, 3)[0]).collections[0].get_facecolor()
    assert (plot.state(model, seed=3).collections[0].get_facecolor() == expected).all()


def test_the_shaded_entries_of_every_path_add_up_to_its_area():
    model = PushTASEP.from_state("012,114,033")
    for path in model.paths("012,114,033"):
        diagram = diagrams.path_diagram(path)
        shaded = [
            int(label.text)
            for label in diagram.labels
            if any(Path(area.corners).contains_point(label.centre) for area in diagram.areas)
        ]
        assert sum(shaded) == path.area


def test_the_path_of_the_paper(painted):
    ax = plot.path("012,114,033", "011,124,033")
    route = next(line.points for line in painted[0].lines if line.head)
    assert route[1:-1] == [(0, 2), (1, 2), (1, 1), (3, 1)]  # equation (40)
    assert colour_at(ax, (0.5, 2)) == fills(4)[2]


@pytest.mark.parametrize("t", [None, 0, 1e-9, "5/2"])
def test_the_weight_of_a_path_renders_in_every_kind(t):
    start = State("0 10,3 11,0 2,0 1")
    ax = plot.path(PushTASEP.from_state(start, t=t).paths(start, 0)[3])
    ax.figure.canvas.draw()
    assert "wt" in ax.get_title()


@pytest.mark.parametrize("t", [0, 0.5, 2])
def test_the_graph_has_an_arrow_for_each_rate_and_none_crosses_a_state(painted, t):
    model = PushTASEP((1, 3, 2), capacity=2, t=t, x=(1, 2, 3))
    plot.graph(model, layout="circle")
    diagram, H = painted[0], model.markov_matrix()
    boxes = [Path(area.corners) for area in diagram.areas[::2]]
    species = [fills(2).index(disc.colour) for disc in diagram.discs]
    states = [model.states.index(sites) for sites in np.reshape(species, (-1, 3, 2))]
    centres = np.array([box.vertices.mean(axis=0) for box in boxes])

    def nearest(point):
        return states[np.linalg.norm(centres - point, axis=1).argmin()]

    widths = {(nearest(a.points[-1]), nearest(a.points[0])): a.width for a in diagram.lines}
    assert set(widths) == {(i, j) for i in states for j in states if H[i, j] > 0}
    ranked = sorted(widths, key=lambda pair: H[pair])
    assert all(widths[a] <= widths[b] + 1e-12 for a, b in pairwise(ranked))
    assert not any(box.contains_points(a.points).any() for box in boxes for a in diagram.lines)


@pytest.mark.parametrize(("m", "capacity"), [((2, 3, 1), 2), ((2, 2, 1), 1)])
def test_many_transitions_are_laid_out_as_the_markov_matrix(painted, m, capacity):
    model = PushTASEP(m, capacity, t="1/2", x=range(1, sum(m) // capacity + 1))
    plot.graph(model)
    diagram, H = painted[0], model.markov_matrix()
    size = len(model.states)
    assert not diagram.lines
    shown = {}
    for (x, y), text, font, *_ in diagram.labels:
        if x > 0 > y:
            shown[int(y / diagram.lower[1] * size), int(x / diagram.upper[0] * size)] = Fraction(
                text
            )
            assert font >= 0.5
    rates = {(i, j): H[i, j] for i in range(size) for j in range(size) if H[i, j] > 0}
    assert shown == pytest.approx(rates, rel=5e-3)
    beside = [fills(2).index(disc.colour) for disc in diagram.discs if disc.centre[0] < 0]
    assert beside == [h for state in model.states for site in state for h in site]


def test_a_ring_with_an_open_end_is_broken(painted):
    model = PushTASEP((3, 3), t=0.5)
    run = model.simulate(1, "step", seed=1, boundary="open")
    assert "open end" in plot.state(run).get_title()
    turns = [math.atan2(*disc.centre) / math.tau % 1 for disc in painted[0].discs]
    assert turns == pytest.approx(np.arange(6) / 8)
    assert plot.tikz(run) != plot.tikz(run.state[0, -1])


def test_a_queue_is_drawn_with_all_its_particles_and_pairings(painted):
    model = PushTASEP((5, 3, 2, 2), capacity=3, t=2)
    queue = model.sample_queue(4)
    assert str(queue.state) in plot.queue(model, seed=4).get_title()
    particles = [disc.colour for disc in painted[0].discs if disc.radius > 0.1]
    assert particles == [fills(3)[h] for row in queue.rows for h in row if h]
    pairs = [pair for row in queue.pairings for pair in row]
    assert len(painted[0].lines) == len(pairs) + sum(b < a for a, b in pairs) > len(pairs)


@pytest.mark.parametrize(("t", "word"), [(None, "weight"), (0.333, "weight"), (1, "probability")])
def test_a_given_queue_is_drawn_with_its_weight(t, word):
    queues = PushTASEP((2, 1, 1), t=t).queues("1,0,2,0")
    ax = plot.queue(queues[0])
    ax.figure.canvas.draw()
    assert word in ax.get_title()
    assert len({plot.tikz(queue) for queue in queues}) == len(queues) > 1


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plot.graph(PushTASEP((3, 2, 2), t=1)),
        lambda: plot.graph(PushTASEP((2, 2, 1), t=1), layout="circle"),
        lambda: plot.graph(PushTASEP((10**9, 10**9), t=1)),
        lambda: plot.queue(PushTASEP((50, 50), t=1)),
        lambda: plot.queue(PushTASEP([3] * 20, t=1)),
        lambda: plot.path([1] + [0] * 99, [0] * 99 + [1]),
        lambda: plot.tikz([1] + [0] * 99),
        lambda: plot.state([0, 10**8]),
    ],
)
def test_what_would_be_illegible_is_refused(draw):
    with pytest.raises(TooLargeError, match="legibly"):
        draw()


def test_a_path_needs_a_transition():
    with pytest.raises(ModelError, match="no single event"):
        plot.path("1,1,0,0", "0,0,1,1")
    with pytest.raises(ModelError, match="--target"):
        plot.path("1,1,0,0")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(
    "arguments",
    [
        ("012,114,033", "011,124,033"),
        ([(0, j % 5, j % 13) for j in range(60)],),
        ([1] + [0] * 58, [0] * 58 + [1]),
        (PushTASEP((9, 4, 4, 3), capacity=2, t=0.5).sample_queue(1),),
    ],
)
def test_tikz_compiles_to_one_page(tmp_path, arguments):
    (tmp_path / "picture.tex").write_text(plot.tikz(*arguments, standalone=True))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "picture.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "(1 page" in log
    assert "Overfull" not in log
