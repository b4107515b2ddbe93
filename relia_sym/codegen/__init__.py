"""From a SymPy formula to accurate numeric code: the stabiliser, the printers, and the package writer."""
