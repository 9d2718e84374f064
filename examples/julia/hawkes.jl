# Simulates two coupled nodes, recovers the model from their events and checks the fit.

using Punctum

model = hawkes(
    [0.5, 0.2];
    adjacency=[0.3 0.0; 0.2 0.4], kernel=exponential(2.0), nodes=[:buy, :sell],
)
events = simulate(model; stop=20_000, seed=1)
println(events.n_events, " events, of which ", count(==("sell"), events.node), " are sales")

fit = fit_hawkes(events; stop=20_000)
show(stdout, MIME("text/plain"), fit)
println("\nsales set off by one purchase: ", round(fit.adjacency[2, 1]; digits=2))

fresh = simulate(model; stop=2000, seed=2)
println("p-value on fresh events: ", round(gof(fit, fresh; stop=2000).p_value; digits=3))

ahead = forecast(fit, events, 10; stop=20_000, seed=3)
println("expected in the next 10 units of time: ", Dict(zip(ahead.node, ahead.mean)))
