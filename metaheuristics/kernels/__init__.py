"""The compiled loops: repairs, scoring and DE's trials. They share no algebra with the checker."""
