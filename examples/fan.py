"""The rarefaction fan of a full half-line, simulated and against its limit shape.

At t = 0 the density at site j and time T is 1 - sqrt(T/j) for j > T. Writes fan.png into the
current folder.
"""

from matplotlib import pyplot

from pushtasep import PushTASEP, measure, plot

TALK = {
    "figure.figsize": (9, 5),
    "figure.constrained_layout.use": True,
    "font.size": 15,
    "lines.linewidth": 2.2,
    "lines.markersize": 10,
}


def main(length: int = 4000, replicas: int = 100) -> None:
    model = PushTASEP((1, length - 1), t=0)  # a sector needs one hole: the last site has it
    times = [length / 40, length / 10, length / 4]
    fan = measure.ensemble(
        model, times[-1], "step", times, replicas, seed=1, block=length // 40, boundary="open"
    )
    with pyplot.rc_context(TALK):
        ax = plot.profile(fan, times, ax=pyplot.axes())
        ax.set_title(r"A full half-line empties as $1 - \sqrt{T/j}$")
        ax.set(xlabel="site $j$", ylabel="density")
        pyplot.savefig("fan.png", dpi=150)
    pyplot.close()
    print("Wrote fan.png.")


if __name__ == "__main__":
    main()
