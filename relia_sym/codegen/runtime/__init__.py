"""Support code that is copied into every generated package. It imports nothing from relia_sym."""
