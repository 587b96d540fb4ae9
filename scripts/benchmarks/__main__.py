"""Measure one of the manual's figures. Run one at a time, on a machine that does nothing else."""

import argparse
import importlib
import sys
from collections.abc import Sequence

COMMANDS = {
    "job-shops": "gaps on hard job shops, beside another checkout on request",
    "bounds": "lower bounds on hard job shops, likewise",
    "cluster": "gaps on hard job shops with ever more islands",
    "cpsat": "hybrid beside plain CP-SAT and the published engines",
    "tabu": "moves a second of the SIMD tabu search, beside that on the graph",
    "ablations": "what each part of hybrid contributes",
    "proofs": "seconds to prove optimality",
    "plant-proofs": "proofs of small plants, beside CP-SAT",
    "certificates": "seconds to write and to check a certificate",
    "flexible": "gaps with alternative machines and changeovers",
    "due-dates": "gaps with due dates and calendars",
    "rules": "gaps with people, tools, blocking, limited waits and earliness",
    "replanning": "how much a rush order or a breakdown moves",
    "board": "how soon the planning board opens, pans and answers a drop",
    "quotes": "seconds for a quote, and what moving work gains",
    "plant-bounds": "the strength and the speed of the bounds for plants",
    "one-machine": "Carlier's method beside CP-SAT",
    "blocks": "the building blocks beside our own loops, and beside job_shop_lib",
    "scaling": "seconds and memory up to a first schedule",
    "reading": "seconds to read large files",
    "workbooks": "seconds to save large plans as workbooks",
    "first-run": "seconds with an empty cache and with a full one",
}


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        # Only this one is imported, as our memory would count towards that of a timed process.
        if name in arguments[:1]:
            module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    options = parser.parse_args(arguments)
    return options.run(options) or 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
