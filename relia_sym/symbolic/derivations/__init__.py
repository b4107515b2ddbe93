"""A `derivation` collects steps, formulas and `claims`. The `registry` finds one by its name or its file."""
