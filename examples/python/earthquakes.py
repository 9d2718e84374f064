"""A magnitude 6.5 earthquake in a simulated catalogue: fit, decluster, and forecast a month."""

import matplotlib.pyplot as plt
import pandas as pd

import punctum as pp

region = {"longitude": [12.5, 14.0, 14.3, 13.2, 12.3], "latitude": [42.0, 41.8, 42.7, 43.3, 42.9]}
magnitudes = {"mc": 2.5, "magnitude_step": 0.1, "m_max": 7.5}
in_time, in_space = {"alpha": 1.9, "c": 0.005, "p": 1.1}, {"d": 0.3, "gamma": 0.9, "rho": 0.6}
truth = pp.etas(mu=1e-5, k=0.0022, **in_time, **in_space, window=region, **magnitudes)

# Six ordinary years, then the main shock and its first two days.
start, shock, end = "2015-01-01", pd.Timestamp("2021-01-01"), "2021-01-03"
before = pp.simulate(truth, start=start, end=shock, seed=1).to_pandas()
main = pd.DataFrame({"t": [shock], "node": 0, "x": 13.3, "y": 42.6, "magnitude": 6.5})
after = pp.simulate(truth, end=end, history=pd.concat([before, main]), seed=2).to_pandas()
events, span = pd.concat([before, main, after]), {"start": start, "end": end}

fit = pp.fit_etas(events, region, **magnitudes, **span)
forecast = pp.forecast(fit, events, 30, steps=30, min_magnitude=3.5, **span, seed=3)
print(fit, forecast, sep="\n")

figure, axes = plt.subplots(2, 3, figsize=(14, 8), layout="constrained")
fit.plot(axes[0, :2])
forecast.plot(axes[0, 2])
axes[0, 2].set_title("Forecast, magnitude 3.5 and above")
pp.decluster(fit, events, **span, seed=4).plot(axes[1, :2])
field = pp.intensity(fit, events, **span, grid=128)
cells = axes[1, 2].scatter(field["x"], field["y"], 4, field["intensity"], marker="s", norm="log")
axes[1, 2].set(title="Intensity at the end", xlabel="longitude", ylabel="latitude", aspect=1)
figure.colorbar(cells, label="events a day and km²")
figure.savefig("earthquakes.png", dpi=80)
