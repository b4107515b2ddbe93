"""Reading a statement as it was typed, and making it a problem."""
