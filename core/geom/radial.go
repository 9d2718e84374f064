package geom

import (
	"math"
	"slices"

	"punctum/core/internal/panel"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Radial integrates, over a window or a network, a function of the distance from a centre.
// Its distances are the nodes of panel.Each up to a reach, whatever the centre, so the function can
// be tabulated. Reusing one reuses its memory.
type Radial struct {
	Weight []float64
	// Job cuts Around short, which is slow in a detailed polygon. The rule is void once it has an error.
	Job job.Job

	// moments has, for each panel, the integrals of the powers of the place in it.
	moments               [][panel.Size + 1]float64
	breaks, radii, widths []float64
}

func (r *Radial) begin(reach, step float64) (half float64) {
	r.moments = append(r.moments[:0], make([][panel.Size + 1]float64, int(math.Ceil(reach/step)))...)
	return reach / float64(2*len(r.moments))
}

// addPowers adds to the moments of the panel that holds a distance.
func (r *Radial) addPowers(distance, half, weight float64) {
	k := min(int(distance/(2*half)), len(r.moments)-1)
	own, u := &r.moments[k], distance/half-float64(2*k+1)
	for power := range own {
		own[power] += weight
		weight *= u
	}
}

func (r *Radial) finish() {
	r.Weight = r.Weight[:0]
	for k := range r.moments {
		for n := range panel.Basis {
			weight := 0.0
			for power, coefficient := range &panel.Basis[n] {
				weight += coefficient * r.moments[k][power]
			}
			r.Weight = append(r.Weight, weight)
		}
	}
}

// Around sets the rule for the part of a window within reach of a point inside it.
func (r *Radial) Around(w Window, x, y, reach, step float64) {
	r.breaks = append(r.breaks[:0], 0, reach)
	centre := Point{x, y}
	corners := func(s *segment) { r.breaks = append(r.breaks, s.distance(centre), Distance(s.from.X-x, s.from.Y-y)) }
	switch w := w.(type) {
	case Disc:
		r.breaks = append(r.breaks, w.Clearance(x, y), 2*w.Radius-w.Clearance(x, y))
	case *Polygon:
		w.edges.each(Box{x, x, y, y}.Grown(reach), corners)
	default:
		ring := w.Rings()[0]
		for i := range ring {
			corners(&segment{from: ring[i], to: ring[(i+1)%4]})
		}
	}
	slices.Sort(r.breaks)
	r.radii, r.widths = r.radii[:0], r.widths[:0]
	// The arc inside has a square root at each break. A sine flattens those, and shorter panels
	// keep clear of one just behind.
	for k := 0; r.breaks[k] < reach; k++ {
		for from, to := r.breaks[k], r.breaks[k+1]; from < to; {
			length := min(to-from, step)
			if from > 0 {
				length = min(length, max(2*from, step/64))
			}
			if to-from < 1.2*length {
				length = to - from
			}
			for n, node := range panel.Nodes {
				sin, cos := math.Sincos(math.Pi / 2 * node)
				r.radii, r.widths = append(r.radii, from+length*(1+sin)/2), append(r.widths, panel.Weights[n]*length*cos*math.Pi/4)
			}
			if length == to-from {
				break
			}
			from += length
		}
	}
	r.breaks = slices.Grow(r.breaks[:0], len(r.radii)+vec.Slack)[:len(r.radii)]
	const radiiAtOnce = 1024
	for lo := 0; lo < len(r.radii) && (lo == 0 || r.Job.Err() == nil); lo += radiiAtOnce {
		hi := min(lo+radiiAtOnce, len(r.radii))
		w.Arcs(x, y, reach, r.radii[lo:hi], r.breaks[lo:hi])
	}
	half := r.begin(reach, step)
	for n, share := range r.breaks {
		r.addPowers(r.radii[n], half, 2*math.Pi*r.radii[n]*r.widths[n]*share)
	}
	r.finish()
}
