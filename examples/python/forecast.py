"""A daily rhythm with aftershocks: simulate it on dates, then forecast the next two days."""

import matplotlib.pyplot as plt

import punctum as pp

model = pp.hawkes(
    baseline=[0.2, 2.0, 0.5],  # events an hour at night, by day and in the evening
    breaks=[8, 18],
    period=24,
    adjacency=0.5,
    kernel=pp.power_law(exponent=1.8, scale=0.2),
    time_unit="h",
    origin="2024-01-01",
)
week = {"start": "2024-03-04", "end": "2024-03-11"}
events = pp.simulate(model, **week, seed=1)
forecast = pp.forecast(model, events, **week, horizon=48, steps=48, seed=2)
print(forecast)

figure, axes = plt.subplots(1, 3, figsize=(14, 3.5), layout="constrained")
events.plot(axes[0])
pp.intensity(model, events, **week).plot(axes[1])
forecast.plot(axes[2])
figure.savefig("forecast.png", dpi=80)
