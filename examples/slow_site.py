"""The density profile around one slow site: a simulation with error bars against the exact law.

Writes slow_site.png into the current folder, and prints the densities at and beside that site.
"""

from pushtasep import PushTASEP, plot, summarize

LENGTH = 41
SLOW = 20  # arrays count sites from 0


def main() -> None:
    rates = [0.2 if site == SLOW else 1.0 for site in range(LENGTH)]
    model = PushTASEP((42, 25, 15), capacity=2, t=0.5, rates=rates)
    run = model.simulate(500, replicas=64, seed=1)
    estimate, exact = summarize(run), model.density()

    print("site  species  simulated          exact")
    for site in (SLOW - 1, SLOW, SLOW + 1):
        for h in range(model.n + 1):
            mean, error = float(estimate.density[site, h]), float(estimate.density_error[site, h])
            print(f"{site + 1:4}  {h:7}  {mean:.4f} +- {error:.4f}   {exact[site][h]:.4f}")

    plot.density(run).figure.savefig("slow_site.png", dpi=150, bbox_inches="tight")
    print("Wrote slow_site.png.")


if __name__ == "__main__":
    main()
