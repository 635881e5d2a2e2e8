"""The commands and their flags."""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError, quoted, suggestion
from ..options.settings import OPTIONS, checked_options
from ..paper import PARTS
from ..support.version import __version__
from . import commands, stored
from .console import say
from .study import study
from .sweep import sweep


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def print_help(self, file: Any = None) -> None:
        say(self.format_help())


def _add_options(parser: argparse.ArgumentParser, names: Iterable[str]) -> None:
    for name in names:
        option, flag = OPTIONS[name], "--" + name.replace("_", "-")
        if option.placeholder:
            parser.add_argument(flag, metavar=option.placeholder, help=option.help)
        elif option.help:
            parser.add_argument(flag, action="store_true", default=None, help=option.help)


def _add_source(parser: argparse.ArgumentParser, options: Iterable[str]) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="an example's name; a .csv, .toml, .fe, .dmp or .tess file; or a map: .png, .tif, "
        ".npy, .npz, .mat, .ang, .ctf or a text grid; or the folder of a run",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a case file's parameter",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace earlier results in the folder"
    )
    _add_options(parser, options)


def _times(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is no list such as 0,0.5,2") from None


def _add_figure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument(
        "file",
        type=Path,
        nargs="?",
        metavar="FILE",
        help="a .png, .pdf or .svg to draw states into (default: the usual pictures, in DIR)",
    )
    parser.add_argument(
        "--times",
        type=_times,
        dest="shown_times",
        metavar="A,B,...",
        help="draw the snapshots nearest to these in a row (default: the last)",
    )
    parser.add_argument(
        "--grains", metavar="COLUMN", help="colour them by this column, by orientation, or none"
    )
    parser.add_argument(
        "--boundaries", metavar="COLUMN", help="colour them by this column, or none"
    )
    parser.add_argument("--unit", metavar="U", help="the unit of the coordinates, such as m or um")
    parser.add_argument("--scale-bar", action="store_true", help="draw one in place of the ticks")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE")
    _add_options(parser, ("no_animation", "quiet"))


def _add_export(parser: argparse.ArgumentParser, formats: str) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("file", type=Path, metavar="FILE", help=formats)
    parser.add_argument(
        "--time", type=float, metavar="T", help="take the snapshot nearest to T (default: the last)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the file")


def _parsers() -> dict[str, argparse.ArgumentParser]:
    top = _Parser(prog="triod", description="Move planar curve networks by their curvature.")
    top.add_argument("--version", action="version", version=__version__)
    subparsers = top.add_subparsers(metavar="COMMAND", required=True)
    parsers: dict[str, argparse.ArgumentParser] = {"": top}

    def add(command: Any, takes_petsc: bool = False) -> argparse.ArgumentParser:
        epilog = (
            "PETSc options follow a lone --, as in: -- -ksp_type cg -pc_type none"
            if takes_petsc
            else None
        )
        name, purpose = command.__name__, command.__doc__
        parsers[name] = subparsers.add_parser(
            name, help=purpose, description=purpose, epilog=epilog, allow_abbrev=False
        )
        parsers[name].set_defaults(command=command, takes_petsc=takes_petsc)
        return parsers[name]

    _add_source(add(commands.run, takes_petsc=True), OPTIONS)
    add(commands.examples).add_argument("name", nargs="?", metavar="NAME")
    _add_figure(add(stored.plot))

    parser = add(stored.labels)
    _add_export(parser, ".png, .tif, .npy, .csv, or .txt as MOOSE reads it")
    parser.add_argument(
        "--pixel-size", metavar="S", help="square pixels of this size (default: the map's own grid)"
    )

    parser = add(stored.mesh)
    _add_export(parser, ".msh for Gmsh, or .xdmf for DOLFINx")
    parser.add_argument(
        "--size", type=float, metavar="H", help="of the triangles (default: a fifth of a grain)"
    )

    parser = add(commands.resume, takes_petsc=True)
    parser.add_argument("folder", type=Path, metavar="DIR")
    _add_options(parser, ("until", "until_grains", "checkpoint_seconds"))
    _add_options(parser, ("no_plot", "no_animation", "verbose", "quiet"))

    parser = add(sweep, takes_petsc=True)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=A,B,...",
        help="an option or a parameter, and its values",
    )
    _add_source(parser, OPTIONS)

    parser = add(study)
    parser.add_argument(
        "--refine", choices=("h", "dt", "epsilon"), default="h", help="what to refine (default: h)"
    )
    parser.add_argument(
        "--levels",
        type=int,
        default=3,
        metavar="N",
        help="how many levels, each twice as fine (default: 3)",
    )
    _add_source(
        parser, ("until", "elements", "dt", "epsilon", "scheme", "engine", "snap", "out", "no_plot")
    )

    parser = add(commands.paper)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results/paper"),
        metavar="DIR",
        help="default: results/paper",
    )
    parser.add_argument(
        "--engine", choices=("block", "condensed"), default="condensed", help="default: condensed"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace earlier tables and figures in the folder"
    )
    parser.add_argument("--quiet", action="store_true", help="say nothing until the end")
    return parsers


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Besides the flags: `options`, all of them checked, and `parameters` from --set."""
    words = list(words) or ["--help"]
    split = words.index("--") if "--" in words else len(words)
    parsers = _parsers()
    if not words[0].startswith("-") and words[0] not in parsers:
        raise InputError(
            f"unknown command {quoted(words[0])}; {suggestion(words[0], filter(None, parsers))}"
        )
    arguments, unknown = parsers[""].parse_known_args(words[:split])
    if unknown:
        flags = re.findall(r"--[a-z-]+", parsers.get(words[0], parsers[""]).format_usage())
        hint = (
            suggestion(unknown[0].split("=")[0], flags)
            if unknown[0].startswith("--")
            else "see --help"
        )
        if re.match(r"-(ksp|pc|mat)_", unknown[0]):
            hint = "PETSc options go after a lone --"
        raise InputError(f"unknown argument {quoted(unknown[0])}; {hint}")
    given = {name: getattr(arguments, name, None) for name in OPTIONS}
    if arguments.command is commands.paper:
        given = {}
    if split < len(words):
        if not arguments.takes_petsc:
            raise InputError(f"triod {words[0]} takes no PETSc options")
        given["petsc_options"] = words[split + 1 :]
    arguments.options = checked_options(given)
    arguments.parameters = dict(
        commands.assignment(text, "--set") for text in getattr(arguments, "set", [])
    )
    return arguments
