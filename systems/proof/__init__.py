"""The checker of certificates. docs/reference/certificates.md has their format and the argument.

It shares no code with the solvers. In the order of reading: `problem`, `boxes`, `minima`,
`narrowing`, `pricing`, `levels` and `tree`. `certificate` is the file.
"""
