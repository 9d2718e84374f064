package etas

import (
	"math"

	"punctum/core/geom"
	"punctum/core/internal/panel"
)

// share is the part of a kernel's mass that is inside, with its derivatives by ln spread and by rho.
type share struct{ value, bySpread, byRho float64 }

// shareSum integrates the mass within each distance over the bearings of the boundary, which
// serves for a centre outside too.
type shareSum struct {
	share
	spread, rho float64
}

func (r *Region) shareInside(x, y, spread, rho float64) share {
	s := shareSum{spread: spread, rho: rho}
	if r.Degrees {
		s.addSphere(r, x, y)
	} else {
		for _, ring := range r.rings {
			for i, from := range ring {
				to := ring[(i+1)%len(ring)]
				s.addEdge(geom.Point{X: from.x - x, Y: from.y - y}, geom.Point{X: to.x - x, Y: to.y - y})
			}
		}
	}
	s.value = max(s.value, 0)
	return s.share
}

// addSphere flattens the sphere about the centre, keeping distances and bearings from it.
func (s *shareSum) addSphere(r *Region, x, y float64) {
	centre, swept := r.place(x, y), 0.0
	east, north := axes(x, y)
	flatten := func(p place) (geom.Point, float64) {
		u, v := p.dot(east), p.dot(north)
		across := max(geom.Distance(u, v), 1e-100)
		distance := EarthRadius * math.Atan2(across, p.dot(centre)/EarthRadius)
		return geom.Point{X: u / across * distance, Y: v / across * distance}, distance
	}
	for _, ring := range r.rings {
		from, near := flatten(ring[len(ring)-1])
		for _, vertex := range ring {
			to, far := flatten(vertex)
			turns := math.Atan2(from.X*to.Y-from.Y*to.X, from.X*to.X+from.Y*to.Y) / (2 * math.Pi)
			if swept += turns * centre.chord2(vertex) / (4 * EarthRadius * EarthRadius); near < EarthRadius {
				s.addEdge(from, to)
			} else { // flattening bends a distant piece round the centre
				s.addSector(near*far, turns)
			}
			from, near = to, far
		}
	}
	// The same sum for the area falls short by the whole sphere if the opposite point is inside.
	if r.ofGlobe-swept > 0.5 {
		s.addSector(math.Pi*math.Pi*EarthRadius*EarthRadius, 1)
	}
}

// addSector adds the mass out to a squared distance, over some part of a turn.
func (s *shareSum) addSector(square, turns float64) {
	logarithm := math.Log1p(square / s.spread)
	within := -math.Expm1(-s.rho * logarithm)
	s.value += turns * within
	s.bySpread -= turns * (1 - within) * s.rho * square / (square + s.spread)
	s.byRho += turns * (1 - within) * logarithm
}

func (s *shareSum) addEdge(from, to geom.Point) {
	dx, dy := to.X-from.X, to.Y-from.Y
	length := geom.Distance(dx, dy)
	height, along := (from.X*dy-from.Y*dx)/length, (from.X*dx+from.Y*dy)/length
	if !(math.Abs(height) > 1e-100) {
		return
	}
	// With the place along the edge as scale × sinh u, the integrand is smooth within π/2 of the real u.
	scale := math.Sqrt(height*height + s.spread)
	add := func(u, weight float64) {
		grown := math.Exp(u)
		offset := scale * (grown - 1/grown) / 2
		square := height*height + offset*offset
		s.addSector(square, weight*height*scale*(grown+1/grown)/(4*math.Pi*square))
	}
	lo, hi := math.Asinh(along/scale), math.Asinh((along+length)/scale)
	if half := (hi - lo) / 2; half < 0.06 { // three Gauss nodes are then enough
		add(lo+half*(1-math.Sqrt(0.6)), half*5/9)
		add(lo+half, half*8/9)
		add(lo+half*(1+math.Sqrt(0.6)), half*5/9)
		return
	}
	panel.Each(lo, hi, 2, add)
}
