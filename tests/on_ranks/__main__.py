"""Run the script that the first argument names, and abort all ranks if it fails on one.

`python -m mpi4py` aborts only as the interpreter ends. Before that, the failed rank frees its
meshes and shuts PETSc down, and may wait there for the other ranks.
"""

import runpy
import sys
import traceback

from triod_fenicsx.support.parallel import abort, world

comm = world()
del sys.argv[0]
try:
    runpy.run_path(sys.argv[0], run_name="__main__")
except BaseException as error:
    if not isinstance(error, SystemExit) or error.code:
        traceback.print_exc()
        abort(comm, 1)
