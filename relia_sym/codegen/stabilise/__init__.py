"""The search for a form that keeps its digits.

`candidates` offers equal forms of a formula's parts, and `choice` picks among them by their errors. `stabiliser` runs
the two in turn, and `drafts` does without the search. `methods` handles a formula with chains, integrals or roots.
"""
