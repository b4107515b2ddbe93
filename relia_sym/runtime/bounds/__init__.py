"""True bounds on each method that stands inside an integrand, over a panel of the outer range.

They may be far too wide, since they need only show that a panel is negligible. A `formula` joins them to the rest.
"""
