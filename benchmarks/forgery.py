"""The tests' search for a false certificate, with many more tries. It exits with 1 on a lie."""

import argparse
import math
from collections.abc import Iterator

from benchmarks.measuring import print_markdown
from tests import forgery

HEADER = "case", "tries", "that prove a bound or infeasibility", "lies", "the first lie's seed"


def rows(names: list[str], tries: int, lies: list[forgery.Try]) -> Iterator[list[object]]:
    for name in names:
        made = list(forgery.tries(name, range(tries)))
        own = [each for each in made if each.is_lie]
        lies += own
        proving = sum(each.proved > -math.inf for each in made)
        yield [f"`{name}`", f"{tries:,}", f"{proving:,}", len(own), own[0].seed if own else ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(forgery.CASES))
    parser.add_argument("--tries", type=int, default=1000, help="for each case")
    arguments = parser.parse_args()
    lies: list[forgery.Try] = []
    print_markdown(HEADER, rows(arguments.cases, arguments.tries, lies))
    raise SystemExit(bool(lies))


if __name__ == "__main__":
    main()
