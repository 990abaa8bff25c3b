"""Choosing the command, and turning mistakes into short messages."""

import importlib
import os
import sys
from collections.abc import Sequence

from fuzzytorch import __version__
from fuzzytorch._errors import InputError, check_choice
from fuzzytorch.cli._help import COMMANDS, OVERVIEW
from fuzzytorch.cli._messages import any_text_prints, plain_messages


def _run(command: str, arguments: list[str]) -> None:
    if command in ("train", "predict", "explain", "export"):
        from fuzzytorch.cli._tasks import TABLE_COMMANDS, concerns_a_table

        if concerns_a_table(command, arguments):
            return TABLE_COMMANDS[command](arguments)
    importlib.import_module(f"fuzzytorch.cli._{command}").run(arguments)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a ``fuzzytorch`` command in this process, as the shell would.

    Results go to standard output. Notes, warnings and the message for a mistake go to standard error.

    Args:
        argv: The command and its arguments, such as ``["predict", "run=runs/a"]``. By default, ``sys.argv[1:]``.

    Returns:
        The exit status: 0 for success, 2 for a mistake in the settings or the data, 130 after Ctrl-C, and 141
        if whatever read the output has closed it.
    """
    command, *arguments = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        if command in ("-h", "--help", "help"):
            print(COMMANDS.get(arguments[0], OVERVIEW) if arguments else OVERVIEW)
        elif command == "--version":
            print(f"fuzzytorch {__version__}")
        elif check_choice("command", command, COMMANDS) and {"-h", "--help"} & set(arguments):
            print(COMMANDS[command])
        else:
            # Each command imports only what it needs.
            with plain_messages(), any_text_prints():
                _run(command, arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as head does. Python would complain again when it flushes the output on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    return 0
