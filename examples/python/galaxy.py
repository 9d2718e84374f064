"""Grows spiral arms from star formation and shear alone, and fits the model to its stars."""

import matplotlib.pyplot as plt

import punctum as pp

END = 400
lattice = {"rings": 80, "refractory": 15, "velocity": 6}

figure, axes = plt.subplots(1, 2, figsize=(10, 5.4), layout="constrained", facecolor="black")
for ax, rotation in zip(axes, ("flat", "solid"), strict=True):
    model = pp.sspsf(spontaneous=2e-4, triggered=0.28, rotation=rotation, initial=200, **lattice)
    stars = pp.simulate(model, end=END, seed=1)
    fit = pp.fit_sspsf(stars, rotation=rotation, end=END, **lattice)
    print(f"{rotation}: {len(stars)} stars, Ps {fit.spontaneous:.2e}, Pt {fit.triggered:.3f}")

    galaxy = stars.galaxy
    light = 0.5 ** (galaxy["age"] / 12)
    ax.scatter(galaxy["x"], galaxy["y"], 6 * light, light, cmap="inferno", vmin=-0.1, linewidths=0)
    ax.set_title(f"{rotation} rotation", color="white", y=0.97)
    ax.set_aspect("equal")
    ax.axis("off")
print("the truth: Ps 2.00e-04, Pt 0.280")
figure.savefig("galaxy.png", dpi=90)
