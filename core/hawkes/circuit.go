package hawkes

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/graph"
	"punctum/core/internal/order"
	"punctum/core/job"
	"punctum/core/kernel"
)

// circuit is a model arranged for the local-graph algorithm. Networks share it and
// never change it.
type circuit struct {
	model *Model
	// children lead to nodes if the kernel has steps, and otherwise to traces.
	children graph.Fanout
	starts   []int
	// stored is children, unless they are procedural.
	stored *graph.Sparse
	// delays, if edges have their own, has one for each entry, increasing within a node.
	delays []float64

	// An event reaches each child once for each of the lags: at each break of a step
	// kernel, or just once. jumps has the changes in a step kernel, and is otherwise nil.
	lags, jumps []float64
	// ownJumps, if each edge has its own steps, takes the place of the entries' weights at each lag.
	ownJumps [][]float64

	// A trace sums the effects with one decay on one node. A node's traces run from
	// traceStart[node] up to traceStart[node+1]. If there is one decay, these are nil,
	// each node has one trace, and decays has one value.
	traceStart []int32
	traceNode  []int32
	decays     []float64

	signed bool
	// varying lists the nodes whose baseline changes.
	varying []int32
	// memory is the age beyond which an event has no effect.
	memory float64
	latest float64
}

const (
	// An effect is forgotten once it has this many offspring still to come.
	negligibleMass = 1e-24
	// Sums of rates up to this cannot overflow.
	largestRate = 1e150
)

func newCircuit(j job.Job, m *Model, children graph.Fanout) (*circuit, error) {
	if _, slow := m.Kernel.(kernel.PowerLaw); slow {
		return nil, errors.New("the local-graph method needs exponential, box or step kernels, not a power law")
	}
	c := &circuit{model: m, children: children, starts: children.Starts(), signed: m.Signed(), lags: []float64{0}, latest: m.latest()}
	c.stored, _ = children.(*graph.Sparse)
	if err := job.Reserve(200*float64(m.Nodes())+120*float64(len(m.Decay)), "the state of the network"); err != nil {
		return nil, err
	}
	if len(m.Delay) > 1 {
		if err := c.orderByDelay(j); err != nil {
			return nil, err
		}
	}
	switch k := m.Kernel.(type) {
	case *kernel.Steps:
		c.lags = slices.Clone(k.Breaks)
		for b := range k.Breaks {
			c.jumps = append(c.jumps, k.Jump(b))
		}
	case *EdgeSteps:
		if err := c.spreadJumps(k); err != nil {
			return nil, err
		}
	case kernel.Exponential:
		c.decays = []float64{k.Decay}
	default:
		if err := c.findTraces(j); err != nil {
			return nil, err
		}
	}
	for node, pieces := 0, m.Baseline.Pieces(); node < m.Nodes() && pieces > 1; node++ {
		if rates := m.Baseline.Rates[node*pieces:][:pieces]; slices.Min(rates) != slices.Max(rates) {
			c.varying = append(c.varying, int32(node))
		}
	}
	return c, c.measure()
}

func largest(lists ...[]float64) (most float64) {
	for _, values := range lists {
		for _, v := range values {
			if math.Abs(v) > most {
				most = math.Abs(v)
			}
		}
	}
	return most
}

// measure finds how long effects last, and checks how large they are.
func (c *circuit) measure() error {
	m := c.model
	weight := largest(m.Edges.Weight)
	if m.Rule != nil {
		weight = largest(m.Rule.Weight)
	}
	if c.memory = c.lags[len(c.lags)-1]; len(c.decays) > 0 {
		c.memory = math.Log(max(weight, 1)/negligibleMass) / slices.Min(c.decays)
	}
	c.memory = max(c.memory+m.longestDelay(), largest(m.Refractory))
	if rate := max(weight, weight*largest(c.jumps, c.decays), largest(c.ownJumps...), largest(m.Baseline.Rates)); rate > largestRate {
		return fmt.Errorf("%w: the baseline, or the effect of one event, is %.3g; the most is %.0g", job.ErrLimit, rate, largestRate)
	}
	return nil
}

// orderByDelay lets one pulse reach a node's children in turn.
func (c *circuit) orderByDelay(j job.Job) error {
	m, edges := c.model, slices.Clone(c.stored.Edge)
	for node := range m.Nodes() {
		own := edges[c.starts[node]:c.starts[node+1]]
		slices.SortFunc(own, func(a, b int32) int { return cmp.Or(cmp.Compare(m.Delay[a], m.Delay[b]), cmp.Compare(a, b)) })
		if len(own) > 0 && j.Err() != nil {
			return j.Err()
		}
	}
	c.stored = &graph.Sparse{Start: c.starts, Neighbour: order.Take(m.Edges.Target, edges), Weight: order.Take(m.Edges.Weight, edges), Edge: edges}
	c.children, c.delays = c.stored, order.Take(m.Delay, edges)
	return nil
}

// findTraces numbers the distinct pairs of a target and a decay, and leads the edges to them.
func (c *circuit) findTraces(j job.Job) error {
	m := c.model
	starts, edges, err := order.Group(j, m.Edges.Target, m.Nodes())
	if err != nil {
		return err
	}
	traceOf := make([]int32, len(edges))
	c.traceStart, c.traceNode = make([]int32, m.Nodes()+1), []int32{}
	for node := range int32(m.Nodes()) {
		own := edges[starts[node]:starts[node+1]]
		slices.SortFunc(own, func(a, b int32) int { return cmp.Compare(m.Decay[a], m.Decay[b]) })
		for k, edge := range own {
			if k == 0 || m.Decay[edge] != m.Decay[own[k-1]] {
				c.traceNode, c.decays = append(c.traceNode, node), append(c.decays, m.Decay[edge])
			}
			traceOf[edge] = int32(len(c.decays) - 1)
		}
		if c.traceStart[node+1] = int32(len(c.decays)); len(own) > 0 && j.Err() != nil {
			return j.Err()
		}
	}
	c.stored = &graph.Sparse{Start: c.starts, Neighbour: order.Take(traceOf, c.stored.Edge), Weight: c.stored.Weight, Edge: c.stored.Edge}
	c.children = c.stored
	return nil
}

func (c *circuit) countTraces() int {
	switch {
	case c.jumps != nil:
		return 0
	case c.traceStart == nil:
		return c.model.Nodes()
	}
	return len(c.decays)
}

// trace returns a trace's node and decay.
func (c *circuit) trace(index int32) (node int32, decay float64) {
	if c.traceStart == nil {
		return index, c.decays[0]
	}
	return c.traceNode[index], c.decays[index]
}

func (c *circuit) tracesOf(node int32) (lo, hi int32) {
	if c.traceStart == nil {
		return node, node + 1
	}
	return c.traceStart[node], c.traceStart[node+1]
}

// arrival returns when a pulse reaches its next child.
func (c *circuit) arrival(p pulse) float64 {
	if c.delays == nil {
		return p.born + (c.model.delayOf(0) + c.lags[p.step])
	}
	return p.born + (c.delays[c.starts[p.source]+int(p.place)] + c.lags[p.step])
}
