"""A prover that learns from its dead ends: lazy clause generation, made for disjunctive shops.

It answers one question: is there a schedule within a limit? Read the modules in this order.

1. `network`: the variables, which are heads, tails, and the literals of the disjunctive pairs.
2. `trail`: every rise of a variable, with its reason, so that it can be explained and undone.
3. `pairs`, `sets`, `clauses` and `cycles`: the rules. Each has its explanation beside it.
4. `propagation`: the rules in turn, from the cheapest, until none applies or two facts conflict.
5. `analysis`: from a conflict back to a short clause that rules out its cause.
6. `branching`: which pair to order next, when no rule applies.
7. `search`: the loop over all this. `audit` is the same loop, with every step checked.

The technique is that of Ohrimenko, Stuckey and Codish (2009). Siala, Artigues and Hebrard (2015)
and Bit-Monnot (2023) apply it to shops.
"""
