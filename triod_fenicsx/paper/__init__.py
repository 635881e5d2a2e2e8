"""The tables and figures of P. Pozzi and B. Stinner, "A converging finite element scheme for motion
by curvature of a network with a triple junction", arXiv:1911.09636."""

PARTS = ("table1", "table2", "table3", "table4", "table5", "figures")
