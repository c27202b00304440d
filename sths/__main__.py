"""`python -m sths`."""

from sths.commands import main

if __name__ == "__main__":
    main()
