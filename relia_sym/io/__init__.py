"""Tables and TOML in, tables out."""
