"""Draw the pictures of model.md: python docs/model_figures.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from PIL import Image

from pushtasep import PushTASEP, plot

COLOURS = ["#f4f4f4", "#e69f00", "#0072b2"]  # those of the species 0, 1 and 2 in pushtasep.plot
STYLE = {"figure.constrained_layout.use": True, "font.size": 10}


def draw_particle(ax, species, place, height, **outline):
    ax.add_patch(pyplot.Circle((place, height), 0.38, fc=COLOURS[species], **outline))
    ink = "white" if species == 2 else "black"
    ax.text(place, height, species, ha="center", va="center", color=ink)


def draw_row(ax, slots, height, label):
    """Draw sites of capacity 2 side by side; None is an open place. Return each slot's position."""
    places = [slot + 0.6 * (slot // 2) for slot in range(len(slots))]
    for left in places[::2]:
        ax.add_patch(pyplot.Rectangle((left - 0.5, height - 0.5), 2, 1, fill=False, color="grey"))
    for place, species in zip(places, slots, strict=True):
        if species is not None:
            draw_particle(ax, species, place, height, ec="grey")
    ax.text(places[-1] + 1, height, label, va="center")
    return places


def push():
    """Draw the event that turns 12,01,01,00 into 01,02,01,01."""
    figure, ax = pyplot.subplots(figsize=(7.5, 4.4))
    # Each step: the slots; the active particle's, those that it numbers, and the one it takes.
    steps = [
        ([1, None, 0, 1, 0, 1, 0, 0], 1, [2, 3, 4, 5, 6, 7, 0], 3),
        ([1, None, 0, 2, 0, 1, 0, 0], 3, [4, 6, 7, 2], 6),
        ([1, None, 0, 2, 0, 1, 1, 0], 6, [], 1),
    ]
    labels = [
        "The 2 becomes active: $t/[2]$.\nIt takes the place of number 1: $t/[7]$.",
        "The displaced 1 is active.\nIt takes the place of number 1: $t/[4]$.",
        "The displaced hole fills\nthe place left open at site 1.",
    ]
    for row, ((slots, active, weaker, taken), label) in enumerate(zip(steps, labels, strict=True)):
        height = -2.9 * row
        places = draw_row(ax, slots, height, label)
        draw_particle(ax, 2 - row, places[active], height + 1, ec="black", lw=2)
        for number, slot in enumerate(weaker):
            ax.text(places[slot], height - 0.6, number, ha="center", va="top", color="dimgrey")
        side = np.sign(taken - active)
        bend = -1 / (places[taken] - places[active])
        arrow = {"arrowstyle": "-|>", "color": "black", "connectionstyle": f"arc3,rad={bend}"}
        ends = (places[taken], height + 0.4), (places[active] + 0.4 * side, height + 1.1)
        ax.annotate("", *ends, arrowprops=arrow)
    places = draw_row(ax, [0, 1, 0, 2, 0, 1, 0, 1], -7.6, "The new state, with each site sorted.")
    for site, left in enumerate(places[::2], 1):
        ax.text(left + 0.5, -8.3, f"site {site}", ha="center", va="top")
    ax.set(xlim=(-0.7, 17.5), ylim=(-8.9, 1.6), aspect="equal")
    ax.axis("off")
    return figure


def what_t_does():
    """Draw the law of a lone particle's jump, and the spreading of a block of particles."""
    figure, axes = pyplot.subplots(2, 4, figsize=(9, 4.6), height_ratios=(1, 2.2), sharey="row")
    length, middle = 15, 7
    lone = [int(site == middle) for site in range(length)]
    block = [0] * 50 + [1] * 10 + [2] * 10 + [0] * 50
    for (top, bottom), t in zip(axes.T, (0, 0.5, 1, 2), strict=True):
        for target, rate in PushTASEP.from_state(lone, t=t).transitions(lone).items():
            top.bar(target.sites.index((1,)) - middle, float(rate), color=COLOURS[1])
        top.set(title=f"$t = {t}$", xlabel="jump, in sites", xlim=(-8, 8))
        run = PushTASEP.from_state(block, t=t).simulate(6, block, np.linspace(0, 6, 120), seed=3)
        plot.spacetime(run, ax=bottom)
        bottom.set(title="", ylabel="")
        legend = bottom.get_legend()
        legend.set_visible(t == 2)
    axes[0, 0].set_ylabel("probability")
    axes[1, 0].set_ylabel("time")
    return figure


def capacity_and_x():
    """Draw the current of an infinite ring against its filling, and a ring with two odd sites."""
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.3))
    fillings = np.linspace(0.01, 0.85, 60)
    for capacity, style in [(1, "-"), (2, "--"), (4, ":")]:
        model = PushTASEP((capacity, capacity), capacity, t=0.5)
        currents = [model.kpz(density=filling * capacity).current for filling in fillings]
        left.plot(fillings, currents, style, color=COLOURS[1], label=f"capacity {capacity}")
    left.set(xlabel="share of the slots filled", ylabel="net current", ylim=(0, 6), xlim=(0, 0.85))
    left.set_title("One species on a long ring, $t = 0.5$")
    left.legend(frameon=False)
    plot.density(PushTASEP((16, 14, 10), 2, t=0.5, x="1*5,5,1*8,0.2,1*5"), ax=right)
    right.set_title("Capacity 2, $t = 0.5$, $x_6 = 5$, $x_{15} = 1/5$")
    return figure


def main(folder=Path(__file__).parent / "images"):
    for draw in (push, what_t_does, capacity_and_x):
        path = Path(folder) / f"{draw.__name__.replace('_', '-')}.png"
        with pyplot.rc_context(STYLE):
            figure = draw()
            figure.savefig(path, dpi=130)
        pyplot.close(figure)
        with Image.open(path) as image:  # a palette makes the file a third of the size
            image.convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
        print(f"Wrote {path}.")


if __name__ == "__main__":
    main(*sys.argv[1:2])
