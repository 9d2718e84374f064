package etas

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/geom"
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
	// ofGlobe is the window's share of the sphere.
	ofGlobe float64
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
		r.Area, r.ofGlobe = onSphere*EarthRadius*EarthRadius, onSphere/(4*math.Pi)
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
	return nearestLongitude(x, (b.Left+b.Right)/2)
}

func nearestLongitude(x, to float64) float64 { return x - 360*math.RoundToEven((x-to)/360) }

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
