"""How fast do the errors fall as the mesh is refined? The theorem promises h² for E2 and E3."""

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
