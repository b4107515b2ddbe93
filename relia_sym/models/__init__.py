"""Laws, fitting and the five models: numbers in, numbers out."""
