"""A prover that learns from its dead ends: lazy clause generation, made for shops.

It answers one question: is there a schedule within a limit? Read the modules in this order.

1. `network`: the variables, which are heads, tails and literals, and the constraints on them.
2. `trail`: every rise of a variable, with its reason, so that it can be explained and undone.
3. `arcs`, `pairs`, `sets`, `neighbours`, `capacities`, `sums` and `clauses`: the rules. Each has
   its explanation beside it.
4. `propagation`: the rules in turn, from the cheapest, until none applies or two facts conflict.
5. `analysis`: from a conflict back to a short clause that rules out its cause.
6. `branching`: what to choose next, when no rule applies.
7. `search`: the loop over all this. `audit` is the same loop, with every step checked, and `log`
   records the steps for a certificate.

The technique is that of Ohrimenko, Stuckey and Codish (2009). Siala, Artigues and Hebrard (2015)
and Bit-Monnot (2023) apply it to shops, and Schutt, Feydy, Stuckey and Wallace (2011) to projects.
"""
