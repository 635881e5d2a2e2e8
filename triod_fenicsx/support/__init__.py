"""What every layer needs: arrays, compiling, MPI, signals and limits."""
