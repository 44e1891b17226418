from collections import Counter
from fractions import Fraction

import pytest
from scipy.stats import chisquare
from support import T_VALUES, uneven

from pushtasep import ModelError, PushTASEP
from pushtasep.model import parameters_of
from pushtasep.montecarlo.sampler.queues import build_queue, sample_queue


def every_queue(model):
    """Follow every branch of every random decision; yield each queue with its probability."""
    unexplored = [()]
    while unexplored:
        forced, made, chance = unexplored.pop(), [], [Fraction(1)]

        def choose(weights, forced=forced, made=made, chance=chance):
            if len(made) < len(forced):
                choice = forced[len(made)]
            else:
                choice, *others = (i for i, weight in enumerate(weights) if weight)
                unexplored.extend((*made, other) for other in others)
            made.append(choice)
            chance[0] *= weights[choice] / sum(weights)
            return choice

        yield build_queue(parameters_of(model), choose), chance[0]


@pytest.mark.parametrize("t", T_VALUES)
@pytest.mark.parametrize(
    ("m", "capacity"),
    [((3, 2, 1), 2), ((1, 3, 2), 2), ((1, 1, 1, 1), 1), ((1, 1, 1, 1), 2), ((2, 2, 2), 3),
     ((2, 0, 1, 1, 0), 2)],
)  # fmt: skip
def test_the_bottom_row_has_exactly_the_stationary_law(m, capacity, t):
    model, law = uneven(m, capacity, t), Counter()
    for queue, chance in every_queue(model):
        law[queue.state] += chance
    assert law == Counter(dict(model.stationary()))


def test_seeded_queues_follow_the_law_and_not_a_wrong_one():
    model = uneven((2, 3, 1), 2, Fraction(1, 2), float)
    drawn = Counter(sample_queue(parameters_of(model), seed).state for seed in range(1500))
    counts = [drawn[state] for state in model.states]
    wrong = uneven((2, 3, 1), 2, 0.2, float)
    assert chisquare(counts, 1500 * model.stationary().to_numpy()).pvalue > 1e-3
    assert chisquare(counts, 1500 * wrong.stationary().to_numpy()).pvalue < 1e-6


@pytest.mark.parametrize("t", T_VALUES)
def test_pairings_join_each_particle_to_its_own_label(t):
    m = (7, 3, 2, 4, 2)
    queue = sample_queue(parameters_of(uneven(m, 3, t)), 5)
    for i, pairs in enumerate(queue.pairings):
        upper, lower = queue.rows[i : i + 2]
        assert sorted(a for a, _ in pairs) == [slot for slot, h in enumerate(upper) if h]
        assert all(upper[a] == lower[b] for a, b in pairs)
        assert len({b for _, b in pairs}) == len(pairs) == sum(m[4 - i :])


def test_a_symbolic_model_is_refused():
    with pytest.raises(ModelError, match="needs numbers"):
        sample_queue(parameters_of(PushTASEP((1, 1))), 1)
