"""The problem split by hour: put a price on water, and each hour can be solved on its own."""
