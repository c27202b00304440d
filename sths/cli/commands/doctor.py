"""`sths doctor`."""

import typer

import sths
from sths.cli import options

EXAMPLES = """
sths doctor
sths doctor --ipopt /opt/coin/bin/ipopt
"""


def doctor(ipopt: options.Ipopt = "embedded", as_json: options.AsJson = False) -> None:
    """Show versions and every Ipopt found, each proved by a real solve."""
    from nlp_models.ipopt.locate import HOW_TO_GET

    report = sths.doctor(ipopt=ipopt)
    if as_json:
        options.print_json(report)
    else:
        options.print_table(
            (name, found or "missing") for name, found in report["versions"].items()
        )
        print()
        for probe in report["ipopt"]:
            outcome = "works" if probe["works"] else f"FAILS: {probe['problem']}"
            print(f"Ipopt {probe['route']}: {outcome}")
        if len(report["ipopt"]) == 1:
            print(f"No Ipopt executable was found. {HOW_TO_GET}")
    raise typer.Exit(int(not report["ok"]))
