package graph

import "punctum/core/job"

// Fanout gives each node's children, whether they are stored (Sparse) or made again
// on each use (Procedural). Entries number the edges, source by source.
type Fanout interface {
	// Starts returns each node's first entry, and then the number of edges.
	Starts() []int
	// Children returns a node's targets and weights, to be read before the next use of row.
	Children(node int32, row *Row) (targets []int32, weights []float64)
	// Runs appends the longest runs of a node's entries that have one weight.
	Runs(node int32, runs []Run) []Run
	// Targets finds the target of each entry, given its source. It may overwrite sources.
	Targets(targets, sources []int32, entries []uint64)
	// SpectralRadius and RadiusBelow concern the matrix of absolute weights.
	SpectralRadius(j job.Job) (Bounds, error)
	RadiusBelow(j job.Job, limit float64) (bool, error)
}

// Row is room for the children of one node.
type Row struct {
	targets []int32
	weights []float64
}

// Run is a number of adjacent entries with one weight.
type Run struct {
	Count  int
	Weight float64
}

func extendRuns(runs []Run, own int, next Run) []Run {
	if last := len(runs) - 1; last >= own && runs[last].Weight == next.Weight {
		runs[last].Count += next.Count
		return runs
	}
	return append(runs, next)
}

// Starts implements Fanout.
func (g *Sparse) Starts() []int { return g.Start }

// Children implements Fanout.
func (g *Sparse) Children(node int32, _ *Row) (targets []int32, weights []float64) {
	lo, hi := g.Start[node], g.Start[node+1]
	return g.Neighbour[lo:hi], g.Weight[lo:hi]
}

// Runs implements Fanout.
func (g *Sparse) Runs(node int32, runs []Run) []Run {
	own := len(runs)
	for _, w := range g.Weight[g.Start[node]:g.Start[node+1]] {
		runs = extendRuns(runs, own, Run{1, w})
	}
	return runs
}

// Targets implements Fanout.
func (g *Sparse) Targets(targets, _ []int32, entries []uint64) {
	targets, neighbours := targets[:len(entries)], g.Neighbour
	for i, entry := range entries {
		targets[i] = neighbours[entry]
	}
}

// Spread adds to each node's into the weights of its incoming edges, each times its
// source's from.
func Spread(j job.Job, g Fanout, into, from []float64) error {
	var row Row
	for node, work := 0, 0; node < len(from); node++ {
		if from[node] == 0 {
			continue
		}
		targets, weights := g.Children(int32(node), &row)
		for k, target := range targets {
			into[target] += from[node] * weights[k]
		}
		if work += len(targets) + 1; work > 1<<16 {
			if work = 0; j.Err() != nil {
				return j.Err()
			}
		}
	}
	return nil
}
