"""Let the conda environment of this Python be used like a virtual one, without conda."""

import sys
import sysconfig
import venv
from pathlib import Path

# Python runs this line as it starts. FFCx and triod-fenicsx look for the compiler on the PATH, and
# must find the environment's own whether or not that has been activated.
OWN_PROGRAMS_FIRST = (
    "import os, sys; "
    "own = os.path.join(sys.prefix, 'bin'); "
    "path = os.environ.get('PATH', os.defpath); "
    "os.environ['PATH'] = path if path.startswith(own + ':') else own + ':' + path\n"
)

if __name__ == "__main__":
    Path(sysconfig.get_path("purelib"), "own-programs-first.pth").write_text(OWN_PROGRAMS_FIRST)
    builder = venv.EnvBuilder()
    builder.setup_scripts(builder.ensure_directories(sys.prefix))  # bin/activate and its kin
