"""The checker of certificates. docs/reference/certificates.md has their format and the argument.

It shares no code with the solvers. Read `verdict` and `tree` first, and follow their imports.
"""
