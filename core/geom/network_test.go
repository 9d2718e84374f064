package geom

import (
	"math"
	"math/rand/v2"
	"testing"

	"punctum/core/internal/check"
	"punctum/core/internal/panel"
	"punctum/core/job"
)

// streets is a square grid of unit blocks, on which shortest paths are known.
func streets(side int) *Network {
	var ends []Point
	for a := range side + 1 {
		for b := range side {
			u, v := float64(a), float64(b)
			ends = append(ends, Point{u, v}, Point{u, v + 1}, Point{v + 1, u}, Point{v, u})
		}
	}
	return check.Must(NewNetwork(job.Job{}, ends))
}

func applied(r *Radial, reach, step float64, f func(float64) float64) (sum float64) {
	weights := r.Weight
	panel.Each(0, reach, step, func(d, _ float64) { sum, weights = sum+weights[0]*f(d), weights[1:] })
	return sum
}

func TestShortestPathsOnAGrid(t *testing.T) {
	for _, side := range []int{9, 30} { // tabled, and searched
		n := streets(side)
		v, from := n.NewView(), Point{4, 4.25}
		origin, off := n.Snap(Point{4.1, 4.25})
		check.Near(t, "snapped by", off, 0.1, 1e-15)
		v.From(Site{}, 3)
		v.From(origin, 3.5)
		for to, want := range map[Point]float64{from: 0, {4, 4.75}: 0.5, {5, 4.5}: 1.75, {2.5, 3}: 2.75, {4.5, 5}: 1.25} {
			site, _ := n.Snap(to)
			check.Near(t, "distance", v.To(site), want, 1e-15)
		}
		f := func(d float64) float64 { return math.Exp(-d * d / 0.5) }
		var r Radial
		v.Radial(&r, 0.5)
		got, want, straight := applied(&r, 3.5, 0.5, f), 0.0, 0.0
		for edge := range int32(len(n.Lengths)) {
			for k := 0.5; k < 400; k++ {
				site := Site{edge, k / 400}
				want += f(v.To(site)) / 400
				straight += f(Distance(n.Place(site).X-from.X, n.Place(site).Y-from.Y)) / 400
			}
		}
		check.Near(t, "radial rule", got, want, 1e-5)
		check.Near(t, "straight Gaussian", n.Gaussian(from, 0.5), straight, 1e-5)
		length := 0.0
		n.Pieces(n.Bounds(), 7, 4, func(_ Point, piece float64) { length += piece })
		check.Near(t, "pieces", length, float64(2*side*(side+1)), 1e-10)
	}
}

func TestQuadraturesAgreeWithOneAnother(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, w := range windows() {
		rule := check.Must(Quadrature(w, 0.7))
		for trial := 0; trial < 12; {
			x, y := 8*random.Float64(), 8*random.Float64()
			if trial == 0 {
				x, y = 0, 3 // on the boundary of each
			}
			g := Gaussian{0.9, 0.6, -0.6}
			if trial%2 == 1 {
				g = Gaussian{X: 0.7, Y: 0.7}
			}
			mass := 0.0
			for k, weight := range rule.Weight {
				z := g.whitener()(rule.X[k]-x, rule.Y[k]-y)
				mass += weight * math.Exp(-(z.X*z.X+z.Y*z.Y)/2) / (2 * math.Pi * g.X * g.Y * math.Sqrt(1-g.Correlation*g.Correlation))
			}
			check.Near(t, name+" mass", check.Must(g.Mass(w))(x, y), mass, 1e-12)
			if trial%2 == 1 && w.Contains(x, y) {
				var r Radial
				r.Around(w, x, y, 6, 0.7)
				check.Near(t, name+" radial rule", applied(&r, 6, 0.7, func(d float64) float64 { return math.Exp(-d*d/0.98) / (0.98 * math.Pi) }), mass, 1e-7)
			}
			if w.Contains(x, y) {
				trial++
			}
		}
	}
}

func TestANarrowGaussianAtTheRimOfADisc(t *testing.T) {
	d := Disc{1, 2, 3}
	for _, g := range []Gaussian{{0.05, 0.05, 0}, {0.06, 0.02, -0.8}, {0.01, 0.05, 0.3}} {
		// The twin is Green's theorem round the whole boundary.
		nodes, b := check.Must(boundaryNodes(d, g.Narrowest())), d.Bounds()
		for k := range 12 {
			sin, cos := math.Sincos(float64(k))
			radius, want := 3+0.02*float64(k-8), 0.0
			x, y := d.X+radius*cos, d.Y+radius*sin
			for _, n := range nodes {
				z := g.whitener()(b.Left+n.x-x, b.Bottom+n.y-y)
				want -= n.step * math.Exp(-z.X*z.X/2) * normalBelow(z.Y) / (g.X * math.Sqrt(2*math.Pi))
			}
			check.Near(t, "mass", check.Must(g.Mass(d))(x, y), want, 1e-12)
		}
	}
	// On the rim, the curvature takes σ / 2R√(2π) from a half.
	check.Near(t, "on the rim", check.Must(GaussianMass(d, 1e-8))(4, 2), 0.5-1e-8/(6*math.Sqrt(2*math.Pi)), 1e-12)
}
