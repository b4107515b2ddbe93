"""Systems that are built from parts."""
