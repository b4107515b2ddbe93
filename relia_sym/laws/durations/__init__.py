"""What the engines see of a law: the `base` class, the `phase_type` laws, and all other, `general`, ones."""
