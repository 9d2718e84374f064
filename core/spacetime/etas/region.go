package etas

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/geom"
	"punctum/core/internal/panel"
	"punctum/core/job"
)

// EarthRadius is in kilometres.
const EarthRadius = 6378.1

const radian = math.Pi / 180

// Region is where events are observed.
type Region struct {
	Window geom.Window
	// Degrees says that x and y are longitude and latitude, and distances those of great circles in km.
	Degrees bool
	// Plane counts all of each kernel's mass as inside, and leaves out the events that are not.
	Plane bool
	Area  float64
	// rings is the boundary in pieces short enough to count as straight, with the inside on the left.
	rings [][]place
}

// place is a point of the plane, or of the sphere in space.
type place struct{ x, y, z float64 }

func (p place) dot(q place) float64 { return p.x*q.x + p.y*q.y + p.z*q.z }

// chord2 returns the square of the straight distance.
func (p place) chord2(q place) float64 {
	d := place{p.x - q.x, p.y - q.y, p.z - q.z}
	return d.dot(d)
}

// NewRegion returns a region. An area of 0 stands for the window's own.
func NewRegion(w geom.Window, degrees, plane bool, area float64) (*Region, error) {
	r, b := &Region{Window: w, Degrees: degrees, Plane: plane, Area: w.Area()}, w.Bounds()
	if _, solid := w.(geom.Cuboid); solid {
		return nil, errors.New("window: must have two ranges; time runs from start to end")
	}
	if degrees && (b.Bottom < -90 || b.Top > 90 || b.Left < -360 || b.Right > 360 || b.Width() > 360) {
		return nil, fmt.Errorf("window: longitudes from %v to %v and latitudes from %v to %v are not on the globe; longitude comes first", b.Left, b.Right, b.Bottom, b.Top)
	}
	onSphere, pieces := 0.0, 0.0
	for _, ring := range outline(w) {
		var places []place
		for i, from := range ring {
			to, count := ring[(i+1)%len(ring)], 1.0
			if degrees {
				const longestPiece = 0.25 // degrees
				count = math.Ceil(geom.Distance(to.X-from.X, to.Y-from.Y) / longestPiece)
				onSphere -= (to.X - from.X) * radian * math.Sin((from.Y+to.Y)/2*radian) * sinc((to.Y-from.Y)/2*radian)
			}
			pieces += count
			if err := job.Reserve(64*pieces, "the window's boundary"); err != nil {
				return nil, err
			}
			for k := 0.0; k < count; k++ {
				places = append(places, r.place(from.X+(to.X-from.X)*k/count, from.Y+(to.Y-from.Y)*k/count))
			}
		}
		r.rings = append(r.rings, places)
	}
	if degrees {
		r.Area = onSphere * EarthRadius * EarthRadius
	}
	if area != 0 {
		r.Area = area
	}
	if !(r.Area >= 1e-120 && r.Area <= 1e120) {
		return nil, fmt.Errorf("area must be positive and moderate, not %v", r.Area)
	}
	return r, nil
}

// outline returns rings with the inside on their left. A disc becomes a polygon of the same area.
func outline(w geom.Window) [][]geom.Point {
	if polygon, ok := w.(*geom.Polygon); ok {
		return polygon.Oriented()
	}
	disc, round := w.(geom.Disc)
	if !round {
		return w.Rings()
	}
	const sides = 256
	ring, radius := make([]geom.Point, sides), disc.Radius/math.Sqrt(sinc(2*math.Pi/sides))
	for i := range ring {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / sides)
		ring[i] = geom.Point{X: disc.X + radius*cos, Y: disc.Y + radius*sin}
	}
	return [][]geom.Point{ring}
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(x) / x
}

func (r *Region) place(x, y float64) place {
	if !r.Degrees {
		return place{x, y, 0}
	}
	sinX, cosX := math.Sincos(x * radian)
	sinY, cosY := math.Sincos(y * radian)
	return place{EarthRadius * cosY * cosX, EarthRadius * cosY * sinX, EarthRadius * sinY}
}

// wrap returns the longitude, among those of one meridian, that is nearest to the window.
func (r *Region) wrap(x float64) float64 {
	if !r.Degrees {
		return x
	}
	b := r.Window.Bounds()
	return x - 360*math.RoundToEven((x-(b.Left+b.Right)/2)/360)
}

// axes returns the unit vectors east and north.
func axes(x, y float64) (east, north place) {
	sinX, cosX := math.Sincos(x * radian)
	sinY, cosY := math.Sincos(y * radian)
	return place{-sinX, cosX, 0}, place{-sinY * cosX, -sinY * sinX, cosY}
}

// arcSeries returns vec.Omori.Arc for chords up to the root of longest2.
func (r *Region) arcSeries(longest2 float64) []float64 {
	const diameter2 = 4 * EarthRadius * EarthRadius
	series := []float64{1}
	if r == nil || !r.Degrees {
		return series
	}
	if longest2 > 0.3*diameter2 {
		return nil
	}
	// These are the Taylor coefficients of asin²(√s) / s.
	for n, size := 1.0, longest2/diameter2/3; size > 1e-15; n++ {
		series = append(series, series[len(series)-1]*2*n*n/((n+1)*(2*n+1))/diameter2)
		size *= longest2 / diameter2
	}
	slices.Reverse(series)
	return series
}

// share is the part of a kernel's mass that is inside, with its derivatives by ln spread and by rho.
type share struct{ value, bySpread, byRho float64 }

// shareInside integrates the mass within each distance over the bearings of the boundary,
// which serves for a centre outside too. A sphere is flattened about the centre, with distances kept.
func (r *Region) shareInside(x, y, spread, rho float64) (total share) {
	flatten := func(p place) geom.Point { return geom.Point{X: p.x - x, Y: p.y - y} }
	if r.Degrees {
		centre := r.place(x, y)
		east, north := axes(x, y)
		flatten = func(p place) geom.Point {
			u, v := p.dot(east), p.dot(north)
			across := max(geom.Distance(u, v), 1e-100)
			stretch := EarthRadius * math.Atan2(across, p.dot(centre)/EarthRadius) / across
			return geom.Point{X: u * stretch, Y: v * stretch}
		}
	}
	for _, ring := range r.rings {
		from := flatten(ring[len(ring)-1])
		for _, vertex := range ring {
			to := flatten(vertex)
			total.addEdge(from, to, spread, rho)
			from = to
		}
	}
	// If the point opposite the centre is inside, the flattened boundary encloses the outside.
	if r.Degrees && r.Window.Contains(r.wrap(x+180), -y) {
		total.value++
	}
	total.value = max(total.value, 0)
	return total
}

func (s *share) addEdge(from, to geom.Point, spread, rho float64) {
	dx, dy := to.X-from.X, to.Y-from.Y
	length := geom.Distance(dx, dy)
	height, along := (from.X*dy-from.Y*dx)/length, (from.X*dx+from.Y*dy)/length
	if !(math.Abs(height) > 1e-100) {
		return
	}
	// With the place along the edge as scale × sinh u, the integrand is smooth within π/2 of the real u.
	scale := math.Sqrt(height*height + spread)
	add := func(u, weight float64) {
		grown := math.Exp(u)
		offset := scale * (grown - 1/grown) / 2
		square := height*height + offset*offset
		angle, logarithm := weight*height*scale*(grown+1/grown)/(4*math.Pi*square), math.Log1p(square/spread)
		within := -math.Expm1(-rho * logarithm)
		s.value += angle * within
		s.bySpread -= angle * (1 - within) * rho * square / (square + spread)
		s.byRho += angle * (1 - within) * logarithm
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
