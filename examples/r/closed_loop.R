# Holds a network near a chosen rate, while a scheduler delivers its control ticks and stimuli.
# Run it with: Rscript examples/r/closed_loop.R
library(punctum)

nodes <- 200
wanted <- 8
graph <- erdos_renyi(nodes, children = 4, weight = 0.1, seed = 1)
network <- simulator(hawkes(1, graph = graph, kernel = pp_box(width = 0.02)), seed = 2)

tick <- 0
stimulus <- 1
agenda <- scheduler()
invisible(agenda$insert(1:20, tick))
invisible(agenda$insert(c(4.5, 9.5), stimulus))

baseline <- 1
count <- 0
while (length(agenda) > 0) {
  due <- agenda$pop()
  count <- count + nrow(network$advance(until = due$t))
  if (due$value == stimulus) {
    network$inject(network$nodes)
  } else {
    rate <- count / nodes
    baseline <- max(0, baseline + 0.3 * (wanted - rate))
    network$set_baseline(network$nodes, baseline)
    count <- 0
  }
}
print(network)
cat("rate in the last tick:", rate, "\n")
