"""`python -m bench [section …] [--programs FOLDER]`. A section is a module with `run(programs: Path)` that prints."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

from bench.peers.measure import MissingTool, PeerError
from bench.programs import OWN_PROGRAMS
from fifth import FifthError

SECTIONS = {
    "forth": "bench.forth",
    "runtime": "bench.run_time",
    "large": "bench.large",
    "dosbox": "bench.dosbox",
    "startup": "bench.startup",
    "compile": "bench.compiling",
    "memory": "bench.memory",
    "editor": "bench.editor_latency",
    "link": "bench.link",
    "c": "bench.c_peers",
    "ucsim": "bench.ucsim_speed",
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m bench", description="Measure Fifth beside its peers.")
    parser.add_argument("sections", nargs="*", metavar="section", help=f"{', '.join(SECTIONS)}; by default all")
    parser.add_argument(
        "--programs",
        type=Path,
        default=OWN_PROGRAMS,
        metavar="FOLDER",
        help="holds NAME.5th with NAME.fs or NAME.c, each defining `bench`; a NAME that ends in 8 is for 8-bit cells",
    )
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}: choose from {', '.join(SECTIONS)}")
    if not any(options.programs.glob("*.5th")):
        parser.error(f"{options.programs} holds no .5th file")
    failed = False
    for name in options.sections or SECTIONS:
        try:
            import_module(SECTIONS[name]).run(options.programs.resolve())
        except MissingTool as missing:
            print(f"skipped: {missing}")
        except (PeerError, FifthError) as error:
            print(f"section {name} failed: {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
