"""Laws of a duration, and fitting them. This folder knows no model.

Users hold a `law.Law`, such as those in `standard`. Inside each is a `duration.Duration`, which is what the engines
work with; `durations` has the standard laws' own. They are evaluated by a Markov `chain`, on a `lattice` of Poisson
steps, or along a `contour` of the transform, and `exact` gives a chain to SymPy. `fitting` chooses among `families`.
Other laws are `foreign` to users and `general` inside; they are `spread` on grids, and summed over `horizons`.
`scipy_families` and `incomplete` fit SciPy's laws, and times that are censored or rounded.
"""
