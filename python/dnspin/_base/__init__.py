"""Numbers, text, tables, paths, pickles, limits and errors: what every layer uses."""
