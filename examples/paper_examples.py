"""Reproduce worked examples of Ayyer and Kuniba's paper, under their printed numbers.

Each result is printed, and compared with the value in the paper.
"""

from pushtasep import (
    PushTASEP,
    RationalFunction,
    corner_transfer_matrix,
    depth,
    oscillator,
    s_matrix,
)


def show(example, what, computed, in_the_paper):
    expected = RationalFunction(in_the_paper) if isinstance(in_the_paper, str) else in_the_paper
    if computed != expected:
        raise SystemExit(f"{example}: {what} is {computed}, but the paper has {expected}")
    print(f"{example:10} {what} = {computed}")


def symbolic(state):
    return PushTASEP.from_state(state, x="symbolic")


state = "012,114,033"
rate = symbolic(state).rate(state, "011,124,033")
show("Example 3", f"<011,124,033|H|{state}>", rate, "t^3*(1-t)^2/(x1*(1-t^3)*(1-t^5))")

show("Example 8", "S(z) for (1,0) -> (1,0)", s_matrix(n=1, k=1, capacity=1)[1, 0, 1, 0], "t*(1-z)")

state = "12,00,01"
model = symbolic(state)
element = model.transfer_action(2, "z", state)["01,01,02"]
show("Example 10", f"<01,01,02|T^2(z)|{state}>", element, "-(1-t)^2*(1-t^2)*t^4*z/x1")
i = model.states.index(state)
diagonal = model.markov_from_transfer()[i, i]
show("Example 12", f"<{state}|H|{state}>", diagonal, "-(1/x1 + t*(1-t)/(x3*(1-t^3)))")

show("Example 15", "the depth of (2w)", depth("24,02,13", "02,12,34"), 2)

t, z = RationalFunction("t"), RationalFunction("z")
up, down, k = oscillator()
show("Example 22", "A_01(z)", corner_transfer_matrix("01", n=2), (1 + t) * z * (1 + z * down) * k)

a, b = "1111,0111,0011,0001", "0111,0111,0111,0001"
model = symbolic(a)
ratio = model.rate(a, b) * model.weight(a) / (model.rate(b, a) * model.weight(b))
show("Example 30", "the failure of detailed balance", ratio, "t^-2")

value = "t*(1+t)^2*x1^2*x2*x3*((1+t+t^2+t^3)*x1 + t^2*x2 + t*x3)/((1-t^3)*(1+t^2))"
show("Example 31", "P(12,01,01)", symbolic("12,01,01").trace("12,01,01"), value)

Z = PushTASEP((1, 2, 1), x="symbolic").partition_function()
plethysm = Z.subs(x2="t*x1", x3="x2", x4="t*x2")
show("Example 36", "Z_1(x1, t x1, x2, t x2)", plethysm, "t*(1+t)*x1*x2*(x1+x2)^2/(1-t)")

conjugate = symbolic("22,01").weight("22,01").subs(t="1/t", x1="1/x1", x2="1/x2")
conjugate *= RationalFunction("-t^3*(x1*x2)^4")
show("Example 40", "P(00,12), from its conjugate", conjugate, "t*(1+t)*x2^2*(x1+x2)/(1-t)")
