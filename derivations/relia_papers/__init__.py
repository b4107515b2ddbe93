"""The five papers, written against the public API alone, as a researcher's own derivation is."""
