"""A lossless DC network: its keys, its graph with one factorisation, and what its buses hold."""
