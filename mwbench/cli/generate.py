"""`mwbench generate FAMILY --n N --out FILE`."""

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from mwbench.cli.terminal import say
from mwbench.generators import families, generate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choices = parser.add_subparsers(dest="family", metavar="FAMILY", required=True)
    for name, function in families().items():
        purpose = (inspect.getdoc(function) or "").partition("\n")[0]
        family = choices.add_parser(name, help=purpose.replace("%", "%%"), description=purpose)
        family.add_argument("--n", type=int, required=True, help="the size of the instance")
        family.add_argument("--seed", type=int, default=0, metavar="N")
        family.add_argument("--out", required=True, metavar="FILE")
        for parameter in _parameters(function):
            family.add_argument(
                f"--{parameter.name.replace('_', '-')}",
                type=_parser_for(parameter),
                default=parameter.default,
                help="default: %(default)s",
            )


def run(arguments: argparse.Namespace) -> int:
    from mwbench import formats
    from mwbench.support.files import require_writable

    require_writable(arguments.out)
    names = [parameter.name for parameter in _parameters(families()[arguments.family])]
    parameters = {name: getattr(arguments, name) for name in names}
    formats.write(generate(arguments.family, arguments.n, seed=arguments.seed, **parameters), arguments.out)
    if arguments.out != "-":
        say(f"wrote {arguments.out}")
    return 0


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    _, *others = inspect.signature(function).parameters.values()
    return [parameter for parameter in others if parameter.name != "seed"]


def _parser_for(parameter: inspect.Parameter) -> Callable[[str], Any]:
    kinds = getattr(parameter.annotation, "__args__", (parameter.annotation,))
    return boolean if bool in kinds else next((kind for kind in (float, int) if kind in kinds), str)


def boolean(word: str) -> bool:
    return bool(["false", "true", "no", "yes", "0", "1"].index(word.lower()) % 2)
