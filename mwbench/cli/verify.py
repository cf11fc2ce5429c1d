"""`mwbench verify RESULT.npz FILE`."""

import argparse
import json

from mwbench.cli.terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.npz", help="a file written by `mwbench solve --out`")
    parser.add_argument("file", metavar="FILE", help="the instance; it is read with the solve's own options")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    from mwbench import api
    from mwbench.certificates.fields import check_fields
    from mwbench.certificates.result_file import load_unaltered
    from mwbench.cli.summary import bracket_text
    from mwbench.support.errors import CheckError

    caveat = None
    try:
        result = load_unaltered(arguments.result)
        check_fields(result)
    except CheckError as error:
        reason: str | None = str(error)
    else:
        problem = api.read(result.problem, arguments.file, **result.settings)
        reason = api.verify(result, problem).reason
        caveat = None if reason else problem._caveat(result)
    if arguments.json:
        print(json.dumps({"passed": reason is None, "reason": reason, "caveat": caveat}))
    elif reason is None:
        rounded = "" if result.rounded is None else f"; rounded value {result.rounded.value:.10g}"
        say(f"verified: {result.problem}, {result.status}; {bracket_text(result)}{rounded}")
        if caveat is not None:
            say(f"But {caveat}.")
    else:
        say(f"FAILED: {reason}")
    return 0 if reason is None else 1
