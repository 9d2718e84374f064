package graph

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Procedural is the graph of a Rule, with no edge stored. It keeps how many children
// each node has in each block that it reaches. They are the start of a permutation of
// that block, keyed by the node, so any one of them is found in constant time.
type Procedural struct {
	rule  *Rule
	start []int
	// first has each block's first node, and then the number of nodes.
	first []int32
	// A node's groups run from groupStart[node] up to groupStart[node+1]. With one
	// block both are nil.
	groups     []group
	groupStart []int
	// shuffles has two for each block: for its own nodes, and for the others.
	shuffles []shuffle
}

// group is the children that a node has in one block.
type group struct{ block, count int32 }

// Procedural draws the numbers of children.
func (r *Rule) Procedural(j job.Job) (*Procedural, error) {
	if err := r.Check(); err != nil {
		return nil, err
	}
	n := r.Nodes()
	_, groups := r.expected()
	if err := job.Reserve(32*(float64(n)+groups), fmt.Sprintf("a graph of %d nodes", n)); err != nil {
		return nil, err
	}
	g := &Procedural{rule: r, start: make([]int, n+1), first: []int32{0}}
	if len(r.Sizes) > 1 {
		g.groupStart = make([]int, n+1)
	}
	for block, size := range r.Sizes {
		g.first = append(g.first, g.first[block]+int32(size))
		g.shuffles = append(g.shuffles, newShuffle(r.candidates(block, block)), newShuffle(size))
		draw := r.groupDrawer(block)
		for node, work := int(g.first[block]), 0; node < int(g.first[block+1]); node++ {
			own := len(g.groups)
			g.groups, g.start[node+1] = draw(node, g.groups), g.start[node]
			for _, group := range g.groups[own:] {
				g.start[node+1] += int(group.count)
			}
			if work += len(g.groups) - own + 1; work > 1<<10 || node == int(g.first[block]) {
				if work = 0; j.Err() != nil {
					return nil, j.Err()
				}
			}
			if g.groupStart == nil {
				g.groups = g.groups[:0]
			} else {
				g.groupStart[node+1] = len(g.groups)
			}
		}
	}
	return g, nil
}

func (r *Rule) key(node int) rng.Key { return rng.Key(r.Seed).Child(-1).Child(node) }

// groupDrawer returns the function that appends the groups of a node of the source block.
func (r *Rule) groupDrawer(source int) func(node int, groups []group) []group {
	if r.Probability == nil {
		return func(node int, groups []group) []group {
			if r.Chain {
				return append(groups, group{0, int32(min(1, r.Sizes[0]-1-node))})
			}
			return append(groups, group{0, int32(r.Children)})
		}
	}
	// With the candidates in a line, children fall like a Poisson process. So one
	// exponential draw skips all the blocks that have none.
	const certain = 50 // above any such draw
	blocks := len(r.Sizes)
	each, before := make([]float64, blocks), make([]float64, blocks+1)
	for b := range blocks {
		each[b] = min(-math.Log1p(-r.Probability[b*blocks+source]), certain)
		before[b+1] = before[b] + min(each[b]*float64(r.candidates(b, source)), certain)
	}
	return func(node int, groups []group) []group {
		stream := r.key(node).Stream()
		for b := 0; b < blocks; b++ {
			level := before[b] - math.Log(stream.Uniform())
			if b += sort.Search(blocks-b, func(k int) bool { return before[b+k+1] > level }); b < blocks {
				rest := max(r.candidates(b, source)-1-int((level-before[b])/each[b]), 0)
				groups = append(groups, group{int32(b), int32(1 + stream.Binomial(rest, r.Probability[b*blocks+source]))})
			}
		}
		return groups
	}
}

// Starts implements Fanout.
func (g *Procedural) Starts() []int { return g.start }

// of returns a node's block and its groups, which may be built in room.
func (g *Procedural) of(node int32, room *[1]group) (block int32, groups []group) {
	if g.groupStart == nil {
		room[0] = group{0, int32(g.start[node+1] - g.start[node])}
		return 0, room[:min(room[0].count, 1)]
	}
	after, _ := slices.BinarySearch(g.first, node+1)
	return int32(after - 1), g.groups[g.groupStart[node]:g.groupStart[node+1]]
}

func (g *Procedural) weight(target, source int32) float64 {
	return g.rule.Weight[int(target)*len(g.rule.Sizes)+int(source)]
}

// permutation returns what places a node's children in a block: a value is counted
// from the block's first node, and one from skip on is moved up past the node itself.
func (g *Procedural) permutation(node, source, target int32) (s shuffle, key uint64, skip int32) {
	s, skip = g.shuffles[2*target+1], math.MaxInt32
	if source == target && !g.rule.SelfLoops {
		s, skip = g.shuffles[2*target], node
	}
	return s, uint64(g.rule.key(int(node)).Child(int(target))), skip
}

func past(child, skip int32) int32 {
	if child >= skip {
		child++
	}
	return child
}

// Children implements Fanout.
func (g *Procedural) Children(node int32, row *Row) (targets []int32, weights []float64) {
	var room [1]group
	n := g.start[node+1] - g.start[node]
	row.targets, row.weights = par.Resize(row.targets, n), par.Resize(row.weights, n)
	targets, weights = row.targets, row.weights
	source, groups := g.of(node, &room)
	for _, group := range groups {
		s, key, skip := g.permutation(node, source, group.block)
		if g.rule.Chain {
			targets[0], skip = node+1, math.MaxInt32
		} else {
			s.first(key, targets[:group.count])
		}
		first, weight := g.first[group.block], g.weight(group.block, source)
		for k, value := range targets[:group.count] {
			targets[k], weights[k] = past(first+value, skip), weight
		}
		targets, weights = targets[group.count:], weights[group.count:]
	}
	return row.targets, row.weights
}

// Runs implements Fanout.
func (g *Procedural) Runs(node int32, runs []Run) []Run {
	var room [1]group
	source, groups := g.of(node, &room)
	own := len(runs)
	for _, group := range groups {
		runs = extendRuns(runs, own, Run{int(group.count), g.weight(group.block, source)})
	}
	return runs
}

// Targets implements Fanout.
func (g *Procedural) Targets(targets, sources []int32, entries []uint64) {
	var room [1]group
	for i, node := range sources {
		if g.rule.Chain {
			targets[i] = node + 1
			continue
		}
		place := int32(int(entries[i]) - g.start[node])
		source, groups := g.of(node, &room)
		for ; place >= groups[0].count; groups = groups[1:] {
			place -= groups[0].count
		}
		s, key, skip := g.permutation(node, source, groups[0].block)
		targets[i] = past(g.first[groups[0].block]+int32(s.at(key, uint32(place))), skip)
	}
}

// eachNode visits every node's children, in parallel.
func (g *Procedural) eachNode(j job.Job, visit func(node int, targets []int32, weights []float64)) error {
	n := len(g.start) - 1
	batch, rows := 1+int(float64(n)*(1<<16)/float64(g.start[n]+n)), par.NewScratch[Row](j)
	return par.For(j, (n+batch-1)/batch, func(worker, b int) error {
		for node := b * batch; node < min(n, (b+1)*batch); node++ {
			targets, weights := g.Children(int32(node), rows.Of(worker))
			visit(node, targets, weights)
		}
		return nil
	})
}

// Edges lists the edges, source by source.
func (g *Procedural) Edges(j job.Job) (Edges, error) {
	count := g.start[len(g.start)-1]
	if err := reserveEdges(float64(count)); err != nil {
		return Edges{}, err
	}
	e := Edges{make([]int32, count), make([]int32, count), make([]float64, count)}
	return e, g.eachNode(j, func(node int, targets []int32, weights []float64) {
		for k, target := range targets {
			entry := g.start[node] + k
			e.Source[entry], e.Target[entry], e.Weight[entry] = int32(node), target, weights[k]
		}
	})
}

// SpectralRadius implements Fanout. Unless the rule is Large it lists the edges for a
// moment. Otherwise it stops after visiting two billion of them.
func (g *Procedural) SpectralRadius(j job.Job) (Bounds, error) { return g.radius(j, 0) }

// RadiusBelow implements Fanout.
func (g *Procedural) RadiusBelow(j job.Job, limit float64) (bool, error) {
	bounds, err := g.radius(j, limit*(1-radiusTolerance))
	return bounds.Upper < limit*(1-radiusTolerance), err
}

// radius stops once it knows on which side of enough the radius is, unless that is 0.
func (g *Procedural) radius(j job.Job, enough float64) (Bounds, error) {
	n := len(g.start) - 1
	x, y := slices.Repeat([]float64{1}, n), make([]float64, n)
	var runs []Run
	for node := range y {
		runs = g.Runs(int32(node), runs[:0])
		for _, run := range runs {
			y[node] += float64(run.Count) * math.Abs(run.Weight)
		}
	}
	b := growth(x, y)
	if b.Upper < enough || b.Lower == b.Upper {
		return b, j.Err()
	}
	if !g.rule.Large() {
		e, err := g.Edges(j)
		if err != nil {
			return b, err
		}
		return (&Sparse{Start: g.start, Neighbour: e.Target, Weight: e.Weight}).radius(j, enough)
	}
	open := func(visits float64) bool {
		if enough == 0 {
			return !b.Tight() && visits < edgeVisitBudget
		}
		return b.Lower < enough && enough <= b.Upper && visits < 4*edgeVisitBudget
	}
	for visits := 0.0; open(visits); visits += float64(g.start[n]) {
		for node := range x {
			x[node] = max(0.03*x[node]+0.97*y[node]/b.Upper, 1e-280)
		}
		err := g.eachNode(j, func(node int, targets []int32, weights []float64) {
			sum := 0.0
			for k, target := range targets {
				sum += math.Abs(weights[k]) * x[target]
			}
			y[node] = sum
		})
		if b = growth(x, y); err != nil {
			return b, err
		}
	}
	return b, nil
}
