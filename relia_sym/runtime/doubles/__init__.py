"""The kernels in doubles: `on_numpy` for arrays and `on_floats` for numbers. Both take those in `composite`."""
