"""The only place in which a limit, sum, product, integral or derivative gets a closed form.

Each kind has a rule, which may take candidates from SymPy but proves what it returns. A rule raises `Undetermined` if
it needs a sign that it cannot find, and the `evaluator` then tries each sign as a separate case. Where no rule
succeeds, SymPy's answer may be used if numerical values agree with it, but the statement is then only tested.
"""
