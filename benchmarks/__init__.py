"""Scripts that produce the figures in docs/. Run one as `python -m benchmarks.NAME`."""
