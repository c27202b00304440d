"""The files that sths writes itself, and those that it must not write over."""
