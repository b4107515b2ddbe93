"""The wear tables of the `tool-wear` command."""
