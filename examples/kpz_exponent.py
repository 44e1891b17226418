"""The variance of the height along a characteristic grows as time^(2/3).

Observers move with the speed of sound on a stationary ring. Writes kpz_exponent.png into the
current folder, and prints the exponent that a straight line through the later points gives.
"""

import numpy as np
from matplotlib import pyplot

from pushtasep import PushTASEP, measure, plot

TALK = {
    "figure.figsize": (9, 5),
    "figure.constrained_layout.use": True,
    "font.size": 15,
    "lines.linewidth": 2.2,
    "lines.markersize": 10,
}


def main(length: int = 10_000, time: float = 300, replicas: int = 60) -> None:
    model = PushTASEP((length // 2, length // 2), t=0.3)
    times = np.geomspace(1, time, 12)
    heights = measure.ensemble(
        model,
        time,
        times=times,
        replicas=replicas,
        seed=1,
        profile=False,
        height=1,
        bond=range(0, length, 50),  # all bonds of the ring have one law, so they are pooled
        speed="characteristic",
    )
    variances = measure.cumulants(heights, 2, pool="bond")["cumulant"].sel(order=2, time=times)
    exponent, _ = np.polyfit(np.log(times[4:]), np.log(variances[4:]), 1)
    print(f"The fitted exponent is {exponent:.3f}; KPZ theory has 2/3.")
    with pyplot.rc_context(TALK):
        ax = plot.variance(heights, ax=pyplot.axes())
        ax.set_title(f"Along the characteristic: {length:,} sites, $t = 0.3$, nothing fitted")
        ax.get_legend().set(loc="upper left", bbox_to_anchor=(0.02, 0, 0.96, 0.96))
        pyplot.savefig("kpz_exponent.png", dpi=150)
    pyplot.close()
    print("Wrote kpz_exponent.png.")


if __name__ == "__main__":
    main()
