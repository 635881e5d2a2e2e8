"""Runs that measure the method: error bars, convergence studies, and the paper's matrices."""
