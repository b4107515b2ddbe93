"""Laws of a duration, and fitting them. This folder knows no model.

Users hold a `law.Law`: one of the `standard` laws, or a `foreign` one, which wraps a sample or a SciPy distribution.
Inside each is an object from `durations`, which the models' engines work with, and which `methods` evaluate.
"""
