"""`roi-embedded report`: a page of plots from a stats file or a device model."""

from argparse import ArgumentParser, Namespace

from ..media.sinks.checks import check_outputs
from ..report.pages import need_matplotlib, write_report

EXAMPLES = """
roi-embedded report run.jsonl -o run.html
roi-embedded report device.json -o device.html
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="STATS", help="a file from --stats, or from `profile`")
    parser.add_argument("-o", "--output", required=True, metavar="PAGE.html", help="the page")


def run(arguments: Namespace) -> None:
    check_outputs([arguments.output], [arguments.input])
    need_matplotlib()
    write_report(arguments.input, arguments.output)
