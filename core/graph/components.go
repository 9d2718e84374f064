package graph

import (
	"math"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// eachComponent visits each strongly connected component after those that its nodes
// reach. part is the component alone, numbered like members, with absolute weights.
func (g *Sparse) eachComponent(j job.Job, visit func(members []int32, inside func(int32) bool, part *Sparse) error) error {
	local, part := par.Large[int32](g.Nodes()), new(Sparse)
	return g.components(j, func(members []int32, inside func(int32) bool) error {
		for i, v := range members {
			local[v] = int32(i)
		}
		*part = Sparse{Start: append(part.Start[:0], 0), Neighbour: part.Neighbour[:0], Weight: part.Weight[:0]}
		for _, v := range members {
			for e := g.Start[v]; e < g.Start[v+1]; e++ {
				if u := g.Neighbour[e]; inside(u) && g.Weight[e] != 0 {
					part.Neighbour, part.Weight = append(part.Neighbour, local[u]), append(part.Weight, math.Abs(g.Weight[e]))
				}
			}
			part.Start = append(part.Start, len(part.Weight))
		}
		return visit(members, inside, part)
	})
}

// components visits the strongly connected components (Tarjan 1972), without
// recursion, ignoring edges of weight zero.
func (g *Sparse) components(j job.Job, visit func(members []int32, inside func(int32) bool) error) error {
	const finished = math.MaxInt32
	type frame struct {
		node       int32
		edge, base int
	}
	var (
		frames    []frame
		open      []int32
		number    = par.Large[int32](g.Nodes())
		low       = par.Large[int32](g.Nodes())
		numbered  int32
		traversed int
	)
	enter := func(v int32) {
		numbered++
		number[v], low[v] = numbered, numbered
		frames, open = append(frames, frame{v, g.Start[v], len(open)}), append(open, v)
	}
	for root := range int32(g.Nodes()) {
		if number[root] == 0 {
			enter(root)
		}
		for len(frames) > 0 {
			traversed++
			if err := j.Poll(traversed); err != nil {
				return err
			}
			f := &frames[len(frames)-1]
			v := f.node
			if f.edge < g.Start[v+1] {
				if u := g.Neighbour[f.edge]; g.Weight[f.edge] == 0 {
					f.edge++
				} else if number[u] == 0 {
					enter(u) // the edge is looked at again on return
				} else {
					low[v] = min(low[v], low[u])
					f.edge++
				}
				continue
			}
			if low[v] == number[v] {
				members := open[f.base:]
				inside := func(u int32) bool { return low[u] != finished && number[u] >= number[v] }
				if err := visit(members, inside); err != nil {
					return err
				}
				for _, u := range members {
					low[u] = finished
				}
				open = open[:f.base]
			}
			frames = frames[:len(frames)-1]
		}
	}
	return nil
}
