package complexity

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Graph is a random geometric graph in the unit square. Its radius falls from RMax to RMin as
// Theta goes from 0 to 1, and its nodes depend on the Seed alone.
type Graph struct {
	Theta, RMin, RMax float64
	Nodes             int
	Seed              int64
}

// MostGraphNodes is the limit of a Graph.
const MostGraphNodes = 2000

// StandardGraph returns the benchmark's.
func StandardGraph(theta float64, seed int64) Graph {
	return Graph{Theta: theta, RMin: 0.05, RMax: 1, Nodes: 400, Seed: seed}
}

func (g Graph) check() error {
	switch {
	case g.Nodes < 2 || g.Nodes > MostGraphNodes:
		return fmt.Errorf("n_nodes must be from 2 to %d, not %d", MostGraphNodes, g.Nodes)
	case g.RMin > g.RMax:
		return fmt.Errorf("r_min, %v, must be at most r_max, %v", g.RMin, g.RMax)
	}
	return cmp.Or(checkShare("theta_topo", g.Theta), valid.Positive("r_min", g.RMin), valid.Positive("r_max", g.RMax))
}

// Network returns the largest component.
func (g Graph) Network(j job.Job) (*geom.Network, error) {
	// Sequences of events take the children from 0 up.
	stream, nodes := rng.Key(g.Seed).Child(-1).Stream(), make([]geom.Point, g.Nodes)
	for i := range nodes {
		nodes[i] = geom.Point{X: stream.Uniform(), Y: stream.Uniform()}
	}
	return g.join(j, nodes)
}

func distance(a, b geom.Point) float64 { return geom.Distance(a.X-b.X, a.Y-b.Y) }

func (g Graph) join(j job.Job, nodes []geom.Point) (*geom.Network, error) {
	radius, seen := g.RMax-g.Theta*(g.RMax-g.RMin), make([]bool, len(nodes))
	var largest, ends []geom.Point
	for first := range nodes {
		if seen[first] {
			continue
		}
		component := []geom.Point{nodes[first]}
		seen[first] = true
		for k := 0; k < len(component); k++ {
			for i, node := range nodes {
				if !seen[i] && distance(component[k], node) <= radius {
					seen[i], component = true, append(component, node)
				}
			}
		}
		if len(component) > len(largest) {
			largest = component
		}
	}
	if len(largest) < 2 {
		return nil, errors.New("no two nodes of the graph are near enough to be joined; raise r_min or n_nodes")
	}
	for i, a := range largest {
		for _, b := range largest[:i] {
			if distance(a, b) <= radius {
				ends = append(ends, b, a)
			}
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	return geom.NewNetwork(j, ends)
}

// detour returns the index of topology: 1 less the mean straight distance between nodes over
// their mean distance along the network, which may be nil.
func detour(j job.Job, n *geom.Network) (float64, error) {
	if n == nil {
		return 0, nil
	}
	sites := make([]geom.Site, len(n.Vertices))
	for end, vertex := range n.Ends {
		sites[vertex] = geom.Site{Edge: int32(end / 2), Along: float64(end%2) * n.Lengths[end/2]}
	}
	straight, along := make([]float64, len(sites)), make([]float64, len(sites))
	err := par.For(j, len(sites), func(_, a int) error {
		view := n.NewView()
		view.From(sites[a], math.MaxFloat64)
		for b := range a {
			straight[a] += distance(n.Vertices[a], n.Vertices[b])
			along[a] += view.ToVertex(int32(b))
		}
		return nil
	})
	return max(1-floats.Sum(straight)/floats.Sum(along), 0), err
}
