"""A case with a network as one with a single bus, whose further rows every schedule keeps to."""
