# Simulates clusters in a polygon, tests them against a Poisson pattern, and fits their model.

using Punctum

field = (x=[0, 2, 2, 1, 0], y=[0, 0, 1, 1.5, 1])
points = simulate(thomas(kappa=25, mu=8, scale=0.03); window=field, seed=1)

test = envelope(points, field; rmax=0.1, seed=2)
println("p-value of a Poisson pattern: ", test.p_value)

fit = fit_thomas(points, field; rmax=0.2)
show(stdout, MIME("text/plain"), fit)
println("\nfitted scale: ", round(fit.scale; digits=4))
