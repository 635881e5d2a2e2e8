"""The `triod` command."""

import os
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence

from ..errors import ComputationError, InputError, StorageError, TriodWarning
from ..support.allocator import reuse_freed_memory
from ..support.parallel import abort
from ..support.signals import Interrupted
from .arguments import parse
from .console import complain, complain_before_leaving


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for a result, 2 for bad input, 1 for a failure, 128 + the signal."""
    reuse_freed_memory()
    with warnings.catch_warnings():
        warnings.simplefilter("default", TriodWarning)
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        try:
            arguments = parse(sys.argv[1:] if argv is None else argv)
            arguments.command(arguments)
            sys.stdout.flush()
        except InputError as error:
            complain_before_leaving(f"error: {error}")
            return 2
        except (ComputationError, StorageError) as error:
            complain_before_leaving(f"failed: {error}")
            return 1
        except Interrupted as interruption:
            complain(str(interruption))
            return 128 + interruption.signal
        except KeyboardInterrupt:
            return _abort(128 + signal.SIGINT)
        except BrokenPipeError:  # as in `triod examples | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _abort(128 + signal.SIGPIPE)
        except MemoryError:
            print("triod: failed: there is not enough memory", file=sys.stderr)
            return _abort(1)
        except Exception:
            traceback.print_exc()
            return _abort(1)
    return 0


def _abort(status: int) -> int:
    """This rank may be the only one to stop, and the others would wait for it for ever."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.COMM_WORLD.size > 1:
        abort(mpi.COMM_WORLD, status)
    return status
