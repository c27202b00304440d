"""Methods that need both the algebraic models and the compiled searches."""
