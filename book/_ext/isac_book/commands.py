"""The command line's own help, as a directive."""

import argparse

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from isac_tutorial._tools.cli import COMMANDS


class CommandHelp(SphinxDirective):
    """Shows a subcommand's own `--help`."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        parser = argparse.ArgumentParser(
            f"isac-tutorial {self.arguments[0]}",
            formatter_class=lambda prog: argparse.HelpFormatter(prog, width=80),
        )
        COMMANDS[self.arguments[0]].add_arguments(parser)
        return [nodes.literal_block(parser.format_help(), parser.format_help(), language="text")]
