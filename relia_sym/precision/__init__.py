"""How far an evaluator is from the truth. Nothing here is shared with the generator.

`sampling` draws points of a domain, `reference` finds the exact value at each by a narrowing `enclosure`, and
`scoring` compares.
"""
