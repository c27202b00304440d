"""Compiled code. Any edit in this folder recompiles all of it."""
