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
    from mwbench.support.digits import directed
    from mwbench.support.errors import CheckError

    caveat, settings = None, {}
    try:
        result = load_unaltered(arguments.result)
        check_fields(result)
    except CheckError as error:
        reason: str | None = str(error)
    else:
        problem = api.read(result.problem, arguments.file, **result.settings)
        verdict = api.verify(result, problem)
        reason, caveat = verdict.reason, verdict.caveat
        settings = {**result.settings, **problem._settings()}
    if arguments.json:
        print(
            json.dumps({"passed": reason is None, "reason": reason, "caveat": caveat, "settings": settings})
        )
    elif reason is None:
        rounded = "" if result.rounded is None else f"; rounded value {result.rounded.value:.10g}"
        if result.rounded is not None and result.rounded.bound is not None:
            rounded += (
                f"; no solution is better than {directed(result.rounded.bound, 10, up=problem._maximise)}"
            )
        say(f"verified: {result.problem}, {result.status}; {bracket_text(result)}{rounded}")
        named = [f"{name} = {value!r}" for name, value in settings.items() if value is not None]
        say(f"Settings: {', '.join([f'tol = {result.tol:g}', *named])}.")
        if caveat is not None:
            say(f"But {caveat}.")
    else:
        say(f"FAILED: {reason}")
    return 0 if reason is None else 1
