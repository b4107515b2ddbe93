"""Small tools that serve every layer: checks of arguments, output files, figures, progress and simple numerics."""
