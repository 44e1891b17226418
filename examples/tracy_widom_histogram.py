"""The height inside a fan, scaled by the theory alone, against the Tracy-Widom GUE law.

The height is the number of particles that have passed a bond of a full half-line. Writes
tracy_widom.png into the current folder, and prints the first cumulants beside the law's.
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


def main(time: int = 400, replicas: int = 2000) -> None:
    length = 4 * time  # the density is 1/2 there, and nothing comes back from further on
    model = PushTASEP((1, length), t=0)
    heights = measure.ensemble(
        model,
        time,
        "step",
        [time],
        replicas,
        seed=1,
        profile=False,
        height=1,
        bond=length - 1,
        boundary="open",
    )
    found = measure.cumulants(heights, 3).isel(time=-1)
    for order, name in enumerate(["mean", "variance", "third cumulant"]):
        value, error, theory = (
            float(found[part][order]) for part in ("cumulant", "cumulant_error", "theory")
        )
        print(f"{name:15}{value:9.2f} +- {error:.2f}   Tracy-Widom: {theory:.2f}")
    with pyplot.rc_context(TALK):
        ax = plot.histogram(heights, bins=22, ax=pyplot.axes())
        ax.set_title(f"The height in a fan at time {time}: {replicas:,} runs, nothing fitted")
        ax.get_legend().set(loc="upper right", bbox_to_anchor=(0.02, 0, 0.96, 0.96))
        pyplot.savefig("tracy_widom.png", dpi=150)
    pyplot.close()
    print("Wrote tracy_widom.png.")


if __name__ == "__main__":
    main()
