"""Draw the pictures of the manual into the current folder; the manual's are in docs/images."""

from io import BytesIO

from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

from pushtasep import PushTASEP, plot


def save(figure: Figure, name: str, colours: int) -> None:
    """Save a figure with few colours, which keeps the file small."""
    figure.savefig(buffer := BytesIO(), format="png", dpi=100, bbox_inches="tight")
    image = Image.open(buffer).convert("RGB")
    image.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=3).save(name, optimize=True)
    pyplot.close(figure)
    print(f"Wrote {name}.")


def main() -> None:
    figure, ax = pyplot.subplots(figsize=(9, 4.2), layout="constrained")
    long_ring = PushTASEP((4000, *[1000] * 6), t=0.3)
    plot.spacetime(long_ring, 800, initial="packed", seed=1, ax=ax)
    ax.set_title("Six species spread from a packed start: 10,000 sites, t = 0.3")
    save(figure, "spacetime.png", 96)

    small = PushTASEP((2, 3, 1), capacity=2, t=0.5, x=(1, 2, 3))
    slow_site = PushTASEP((20, 12, 8), capacity=2, t=0.5, x="1*9,5,1*10")
    figure, axes = pyplot.subplots(2, 2, figsize=(11.5, 6.4), layout="constrained")
    plot.density(slow_site, 300, seed=1, ax=axes[0, 0])
    plot.current(small, time=200, seed=1, ax=axes[0, 1])
    plot.relaxation(small, ax=axes[1, 0])
    plot.spectrum(PushTASEP((3, 2, 2), t=0.3), ax=axes[1, 1])
    save(figure, "charts.png", 128)

    figure, panels = pyplot.subplot_mosaic(
        "abc;ddd", figsize=(11.5, 7), height_ratios=(1.3, 1), layout="constrained"
    )
    plot.state("012,114,033,002,001,123,004,011", ax=panels["a"])
    plot.path("012,114,033", "011,124,033", ax=panels["b"])
    plot.graph(PushTASEP((1, 1, 1), t="1/2"), ax=panels["c"])
    plot.queue(PushTASEP((9, 4, 4, 3), capacity=2, t=0.5), seed=1, ax=panels["d"])
    save(figure, "diagrams.png", 128)


if __name__ == "__main__":
    main()
