"""Draw the pictures of the manual into the current folder; the manual's are in docs/images."""

from io import BytesIO

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

from pushtasep import PushTASEP, measure, plot

SMALL = PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3))


def spacetime() -> Figure:
    figure, ax = pyplot.subplots(figsize=(9, 4.2), layout="constrained")
    long_ring = PushTASEP((4000, *[1000] * 6), t=0.3)
    plot.spacetime(long_ring, 800, initial="packed", seed=1, ax=ax)
    ax.set_title("Six species spread from a packed start: 10,000 sites, t = 0.3")
    return figure


def charts() -> Figure:
    figure, axes = pyplot.subplots(2, 2, figsize=(11.5, 6.4), layout="constrained")
    slow_site = PushTASEP((20, 12, 8), capacity=2, t=0.5, x="1*9,5,1*10")
    plot.density(slow_site, 300, seed=1, ax=axes[0, 0])
    plot.current(SMALL, time=200, seed=1, ax=axes[0, 1])
    plot.relaxation(SMALL, ax=axes[1, 0])
    plot.spectrum(PushTASEP((3, 2, 2), t=0.3), ax=axes[1, 1])
    return figure


def theory() -> Figure:
    figure, axes = pyplot.subplots(3, 2, figsize=(12.5, 9.6), layout="constrained")
    three_species = PushTASEP((500, 300, 200), t=0.3)
    plot.fundamental_diagram(PushTASEP((40, 80, 80), capacity=2), [0.2, 0.5, 0.8], ax=axes[0, 0])
    plot.current(three_species, net=True, ax=axes[0, 1])
    plot.gap(PushTASEP((1, 1), t=0.3), ax=axes[1, 0])
    plot.rate_function(PushTASEP((10, 10), t=0.3), ax=axes[1, 1])
    plot.bethe_roots(PushTASEP((6, 6), t=0.3), ax=axes[2, 0])
    plot.limit_shape(three_species, 45, ax=axes[2, 1])
    return figure


def measurements() -> Figure:
    figure, axes = pyplot.subplots(3, 2, figsize=(12.5, 9.6), layout="constrained")
    half_line = PushTASEP((1, 999), t=0)
    fan = half_line.simulate(200, "step", [50, 100, 200], replicas=1000, seed=1, boundary="open")
    plot.profile(fan, block=40, ax=axes[0, 0])
    plot.height(fan, ax=axes[0, 1])
    plot.histogram(fan, bond=799, ax=axes[1, 0])
    ring = PushTASEP((500, 1, 499), t=0.3)
    run = ring.simulate(32, times=np.arange(33), replicas=500, seed=1, net=True)
    heights = measure.height(run, bond=range(0, 1000, 100), speed="characteristic")
    plot.variance(heights.sel(time=[1, 2, 4, 8, 16, 32]), ax=axes[1, 1])
    plot.trajectory(run, ax=axes[2, 0])
    plot.two_point(run, [2, 6, 16], ax=axes[2, 1])
    return figure


def diagrams() -> Figure:
    figure, panels = pyplot.subplot_mosaic(
        "abc;ddd", figsize=(11.5, 7), height_ratios=(1.3, 1), layout="constrained"
    )
    plot.state("012,114,033,002,001,123,004,011", ax=panels["a"])
    plot.path("012,114,033", "011,124,033", ax=panels["b"])
    plot.graph(PushTASEP((1, 1, 1), t="1/2"), ax=panels["c"])
    plot.queue(PushTASEP((9, 4, 4, 3), capacity=2, t=0.5), seed=1, ax=panels["d"])
    return figure


def graph() -> Figure:
    figure, ax = pyplot.subplots(figsize=(11, 7.6), layout="constrained")
    plot.graph(SMALL, ax=ax)
    return figure


def main() -> None:
    for draw in (spacetime, charts, theory, measurements, diagrams, graph):
        figure = draw()
        figure.savefig(buffer := BytesIO(), format="png", dpi=100, bbox_inches="tight")
        pyplot.close(figure)
        image = Image.open(buffer).convert("RGB")
        few_colours = image.quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=3)  # a small file
        few_colours.save(f"{draw.__name__}.png", optimize=True)
        print(f"Wrote {draw.__name__}.png.")


if __name__ == "__main__":
    main()
