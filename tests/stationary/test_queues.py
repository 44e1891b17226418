"""Multiline queues: those that are listed, those that are drawn, and the paper's traces."""

import pickle
from collections import Counter
from fractions import Fraction

import pytest
from scipy.stats import chisquare
from support import T_VALUES, case_id, paper_cases, uneven

from pushtasep import ModelError, PushTASEP, RationalFunction, TooLargeError
from pushtasep.model import parameters_of
from pushtasep.stationary.queues import build_queue


def every_draw(model):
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
            chance[0] *= Fraction(weights[choice], sum(weights))
            return choice

        yield build_queue(parameters_of(model), choose), chance[0]


@pytest.mark.parametrize("t", T_VALUES)
@pytest.mark.parametrize(
    ("m", "capacity"),
    [((1, 3, 2), 2), ((1, 1, 1, 1), 2), ((2, 2, 2), 3), ((1, 0, 1, 1, 0), 1)],
)
def test_the_listed_queues_are_those_that_are_drawn_and_give_the_law(m, capacity, t):
    model = uneven(m, capacity, t)
    listed = {}
    for state, expected in model.stationary().items():
        queues = model.queues(state)
        chances = {queue: queue.probability for queue in queues}
        assert (len(chances), {queue.state for queue in queues}) == (len(queues), {state})
        assert sum(chances.values()) == expected
        listed.update(chances)
    assert dict(every_draw(model)) == {queue: p for queue, p in listed.items() if p}


@pytest.mark.parametrize("case", paper_cases("weight"), ids=case_id)
def test_the_weights_add_up_to_those_of_the_paper(case):
    queues = PushTASEP.from_state(case["state"], x="symbolic").queues(case["state"])
    assert sum(queue.weight for queue in queues) == RationalFunction(case["value"])


@pytest.mark.parametrize("t", [0, Fraction(2, 5), Fraction(5, 2)])
def test_the_weights_add_up_to_the_trace_in_numbers(t):
    exact, floats = (uneven((2, 1, 2, 1), 2, t, number) for number in (Fraction, float))
    trace = exact.trace("02,13,02")
    assert sum(queue.weight for queue in exact.queues("02,13,02")) == trace
    assert sum(queue.weight for queue in floats.queues("02,13,02")) == pytest.approx(trace, 1e-13)


def test_seeded_queues_follow_the_law_and_not_a_wrong_one():
    model = uneven((2, 3, 1), 2, Fraction(1, 2), float)
    drawn = Counter(model.sample_queue(seed).state for seed in range(1500))
    counts = [drawn[state] for state in model.states]
    wrong = uneven((2, 3, 1), 2, 0.2, float)
    assert chisquare(counts, 1500 * model.stationary().to_numpy()).pvalue > 1e-3
    assert chisquare(counts, 1500 * wrong.stationary().to_numpy()).pvalue < 1e-6


@pytest.mark.parametrize(
    ("model", "text", "last_pairs"),
    [
        (
            PushTASEP((3, 2, 2, 1), 2, t="1/2"),
            "..|..|..|.3 ..|..|22|.3 31|.1|2.|2.",
            ((7, 0), (4, 4), (5, 6)),
        ),
        (
            PushTASEP((2, 2, 0, 2), 2, t=1.7, x=(1, 2.5, 0.333)),
            "..|3.|3. ..|3.|3. ..|31|31",
            ((2, 2), (4, 4)),
        ),
        (PushTASEP((4, 3, 2), 3, t=0, x=(1, 2, 3)), "...|..2|..2 ..1|.12|.12", ((5, 5), (8, 8))),
    ],
)
def test_a_seed_gives_the_queue_of_the_first_release(model, text, last_pairs):
    queue = model.sample_queue(7)
    assert (str(queue).split(), queue.pairings[-1]) == (text.split(), last_pairs)


def test_a_queue_pickles_with_its_weight():
    queue = PushTASEP((2, 2, 1), x="symbolic").queues("0,1,2,0,1")[1]
    weight = queue.weight
    copy = pickle.loads(pickle.dumps(queue))
    assert (copy, hash(copy), copy.weight) == (queue, hash(queue), weight)


def test_refusals():
    with pytest.raises(ModelError, match="needs numbers"):
        PushTASEP((1, 1)).sample_queue(1)
    with pytest.raises(ModelError, match=r"pole at t = 1.*probability"):
        _ = PushTASEP((1, 1, 1), t=1).sample_queue(1).weight
    with pytest.raises(ModelError, match="not in the sector"):
        PushTASEP((1, 1, 1)).queues("0,1,1")
    with pytest.raises(TooLargeError, match="sample_queue"):
        PushTASEP((20, 20, 20)).queues([0, 1, 2] * 20)
    with pytest.raises(TooLargeError, match="`sample`"):
        PushTASEP((10**6, 10**6), t=0.5).sample_queue(1)
