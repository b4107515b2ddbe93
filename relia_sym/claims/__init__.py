"""The helpers that compute a finding. A verdict may be weak, but never wrong.

`statements` and `approximations` judge expressions, and `figures` judges printed numbers. `judgement` runs these steps:

1. `posing` reads a statement, and makes it a problem: two exact sides over a region. `preparation` checks its laws.
2. `closed_forms` evaluates its limits, sums, products, integrals and derivatives, and checks each result.
3. `search` looks for a counterexample, with `numeric` for what has no closed form.
4. `proof` reduces the problem to statements about elementary functions, which `pointwise` proves.

Then `evidence` and `steps` put the outcome into words, and `review` asks the `second_opinion` whether it may stand.
`expressions` holds what all of them share, and `work.effort` bounds the work of each step.
"""
