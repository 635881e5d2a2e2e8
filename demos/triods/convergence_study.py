"""How fast do the errors fall as the mesh is refined?

A triod moves by v = κ on meshes of width h = 1/J, with time steps δ = 0.2 h². Each solution U is
compared with a much finer one, u. The paper's theorem promises

    E2 = maxₜ ∫ |uₓ − Uₓ|² dx ≤ C h²,    E3 = ∬ |uₜ − Uₜ|² dx dt ≤ C h².

E1 is the squared error in position, and E4 the error in the junction's angles.
"""

from triod_fenicsx import Level, convergence_study, load

# Each level is (J, N, ε). With N = J², the step is 0.2 h², as in the paper.
levels = [Level(elements, elements**2, 0.1) for elements in (8, 16, 32)]
reference = Level(128, 128**2, 0.1)

network = load("convergence", elements=reference.elements).network
study = convergence_study(network, levels, reference, until=0.2)

for name, errors in study.errors.items():
    print(name, errors, "orders", study.orders[name][1:].round(2))
print(f"last order of E2: {study.orders['E2'][-1]:.2f}")
study.plot("convergence_study.png")
