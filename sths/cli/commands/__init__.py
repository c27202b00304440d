"""A command is a module with a function of the same name and `EXAMPLES`, one command a line."""
