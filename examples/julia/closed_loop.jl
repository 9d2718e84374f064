# Steers a network to a chosen rate. Each correction waits in a scheduler, as it acts after a lag.

using Punctum

function steer(simulator, target; ticks=400, tick=0.1, lag=0.25, gain=0.05)
    nodes, pending = simulator.nodes, Scheduler()
    baselines, rates = [0.0], Float64[]
    for now in tick .* (1:ticks)
        n_events = 0
        due = pop!(pending; until=now)
        for (t, index) in zip(due.t, due.value)
            n_events += length(advance!(simulator; until=t).t)
            set_baseline!(simulator, nodes, baselines[index])
        end
        n_events += length(advance!(simulator; until=now).t)

        push!(rates, n_events / (length(nodes) * tick))
        push!(baselines, max(0, baselines[end] + gain * (target - rates[end])))
        insert!(pending, now + lag, length(baselines))
    end
    return rates, baselines
end

graph = erdos_renyi(200; children=4, weight=0.125, seed=1)
simulator = Simulator(hawkes(0; graph=graph, kernel=box(0.02)); seed=2)
rates, baselines = steer(simulator, 20)

println(simulator)
println("settled rate: ", round(sum(rates[end-99:end]) / 100; digits=2))
println("final baseline: ", round(baselines[end]; digits=2))
