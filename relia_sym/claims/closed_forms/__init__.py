"""The one way in which a limit, sum, product, integral or derivative gets a value.

SymPy only proposes. Each rule certifies what it returns, and raises `Undetermined` for a sign that it needs, so that
`gate` takes that sign case by case. What no rule certifies may be taken from SymPy if numbers agree with it, but is
then no ground for a proof.
"""
