"""Install packages from conda-forge on a machine that has no conda.

The first argument is the environment's folder, and the others are the packages.
"""

import asyncio
import os
import sys
from pathlib import Path

from rattler import VirtualPackage, install, solve


async def install_into(prefix: Path, packages: list) -> None:
    """Solve for the packages on this machine, and link them into `prefix`."""
    records = await solve(["conda-forge"], packages, virtual_packages=VirtualPackage.detect())
    await install(records, prefix, show_progress=sys.stderr.isatty())
    # By this file, conda knows an environment.
    (prefix / "conda-meta" / "history").touch()


if __name__ == "__main__":
    status = 0
    try:
        asyncio.run(install_into(Path(sys.argv[1]).absolute(), sys.argv[2:]))
    except Exception as error:
        print(f"py-rattler: {error}", file=sys.stderr, flush=True)
        status = 1
    # Rattler's threads may still be at work, and can crash an interpreter that is shutting down.
    os._exit(status)
