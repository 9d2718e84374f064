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
	moments  [][panel.Size + 1]float64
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
// polynomial on each of equal panels, no longer than step.
func (v *View) Radial(r *Radial, step float64) {
	count := int(math.Ceil(v.reach / step))
	half := v.reach / float64(2*count)
	v.moments = append(v.moments[:0], make([][panel.Size + 1]float64, count)...)
	// The integral up to a distance covers the panels before, and a part of its own.
	upTo := func(distance, sign float64) {
		k := min(int(distance/(2*half)), count-1)
		for power, u := 0, distance/half-float64(2*k+1); power <= panel.Size; power++ {
			v.moments[k][power] += sign
			sign *= u
		}
	}
	v.Stretches(func(s Stretch) {
		upTo(s.Far, 1)
		upTo(s.Near, -1)
	})
	r.Distance, r.Weight = r.Distance[:0], r.Weight[:0]
	for k, beyond := count-1, 0.0; k >= 0; k-- {
		own := &v.moments[k]
		for n, node := range panel.Nodes {
			weight := beyond * panel.Weights[n]
			for power, coefficient := range panel.Basis[n] {
				weight += coefficient * (own[power+1] + own[0]*float64(1-2*(power&1))) / float64(power+1)
			}
			r.Distance, r.Weight = append(r.Distance, half*(float64(2*k+1)+node)), append(r.Weight, half*weight)
		}
		beyond += own[0]
	}
}
