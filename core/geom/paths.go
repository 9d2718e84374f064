package geom

import (
	"math"
	"slices"

	"punctum/core/internal/panel"
	"punctum/core/sched"
)

// View has the shortest paths from one site of a network. It is not safe for concurrent use.
type View struct {
	*Network
	origin Site
	reach  float64
	// A small network reads the rows of the origin's two ends. A large one searches.
	rows     [2][]float64
	distance []float64
	reached  []int32
	queue    sched.Agenda[int32]
}

// NewView returns a view that has yet to be placed.
func (n *Network) NewView() *View { return &View{Network: n} }

// Tabled reports that From takes no time.
func (v *View) Tabled() bool { return len(v.Vertices) <= MostTabled }

// From moves the view. Distances are then right up to reach; greater ones may be too great.
func (v *View) From(s Site, reach float64) {
	size := len(v.Vertices)
	if v.origin, v.reach = s, reach; v.Tabled() {
		for end := range v.rows {
			v.rows[end] = v.table()[int(v.Ends[2*int(s.Edge)+end])*size:][:size]
		}
		return
	}
	if v.distance == nil {
		v.distance = slices.Repeat([]float64{math.Inf(1)}, size)
	}
	for _, vertex := range v.reached {
		v.distance[vertex] = math.Inf(1)
	}
	v.reached = v.reached[:0]
	v.relax(v.Ends[2*s.Edge], s.Along)
	v.relax(v.Ends[2*s.Edge+1], v.Lengths[s.Edge]-s.Along)
	for v.queue.Len() > 0 {
		if e := v.queue.Pop(); e.Time == v.distance[e.Value] {
			for _, end := range v.incident[v.starts[e.Value]:v.starts[e.Value+1]] {
				v.relax(v.Ends[end^1], e.Time+v.Lengths[end/2])
			}
		}
	}
}

func (v *View) relax(vertex int32, distance float64) {
	if distance < v.distance[vertex] && distance <= v.reach {
		if math.IsInf(v.distance[vertex], 1) {
			v.reached = append(v.reached, vertex)
		}
		v.distance[vertex] = distance
		v.queue.Push(sched.Entry[int32]{Time: distance, Value: vertex})
	}
}

// ToVertex returns the distance to a vertex.
func (v *View) ToVertex(vertex int32) float64 {
	if v.rows[0] == nil {
		return v.distance[vertex]
	}
	return lesser(v.origin.Along+v.rows[0][vertex], v.Lengths[v.origin.Edge]-v.origin.Along+v.rows[1][vertex])
}

// To returns the distance to a site.
func (v *View) To(s Site) float64 {
	if s.Edge == v.origin.Edge {
		return math.Abs(s.Along - v.origin.Along) // no route is shorter than a straight one
	}
	return lesser(v.ToVertex(v.Ends[2*s.Edge])+s.Along, v.ToVertex(v.Ends[2*s.Edge+1])+v.Lengths[s.Edge]-s.Along)
}

// Stretch is a part of an edge along which the distance grows from Near to Far. It starts at
// the Site, and runs in the Direction 1 or -1.
type Stretch struct {
	Site
	Direction, Near, Far float64
}

// Stretches visits the whole of the network within reach, once.
func (v *View) Stretches(visit func(Stretch)) {
	offer := func(s Site, direction, near, far float64) {
		if far = min(far, v.reach); far > near {
			visit(Stretch{s, direction, near, far})
		}
	}
	offer(v.origin, -1, 0, v.origin.Along)
	offer(v.origin, 1, 0, v.Lengths[v.origin.Edge]-v.origin.Along)
	for len(v.reached) < len(v.Vertices) && v.Tabled() {
		v.reached = append(v.reached, int32(len(v.reached)))
	}
	for _, vertex := range v.reached {
		near := v.ToVertex(vertex)
		for i := v.starts[vertex]; i < v.starts[vertex+1] && near < v.reach; i++ {
			// The routes through the two ends meet on the edge.
			if end := v.incident[i]; end/2 != v.origin.Edge {
				length, side := v.Lengths[end/2], float64(end&1)
				offer(Site{end / 2, side * length}, 1-2*side, near, min(near+length, (near+length+v.ToVertex(v.Ends[end^1]))/2))
			}
		}
	}
}

// Radial sets the rule for the network within reach. It is exact for a function that is a
// polynomial on each panel.
func (v *View) Radial(r *Radial, step float64) {
	half := r.begin(v.reach, step)
	v.Stretches(func(s Stretch) {
		r.addPowers(s.Far, half, 1)
		r.addPowers(s.Near, half, -1)
	})
	// The integral up to a distance covers the panels before, and a part of its own.
	for k, beyond := len(r.moments)-1, 0.0; k >= 0; k-- {
		own := &r.moments[k]
		ends := own[0]
		for power := range panel.Size {
			odd := float64(power & 1)
			own[power] = half * (own[power+1] + ends*(1-2*odd) + 2*beyond*(1-odd)) / float64(power+1)
		}
		beyond += ends
	}
	r.finish()
}
