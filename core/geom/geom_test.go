package geom

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"punctum/core/internal/check"
	"punctum/core/job"
)

func polygon(rings ...[]Point) *Polygon { return check.Must(NewPolygon(job.Job{}, rings)) }

func square(left, bottom, side float64) []Point {
	return Box{left, left + side, bottom, bottom + side}.Rings()[0]
}

// lakeland has a notch, a hole with an island in it, and a part that touches at a corner.
var lakeland = [][]Point{
	{{0, 0}, {0, 8}, {4, 6.5}, {8, 8}, {8, 0}, {0, 0}}, square(1, 1, 4), {{2, 2}, {4, 2}, {3, 4}}, square(8, 8, 1),
}

func moved(rings [][]Point, dx, dy float64) (out [][]Point) {
	for _, ring := range rings {
		out = append(out, nil)
		for _, p := range ring {
			out[len(out)-1] = append(out[len(out)-1], Point{p.X + dx, p.Y + dy})
		}
	}
	return out
}

func windows() map[string]Window {
	return map[string]Window{"box": Box{0, 8, 1, 6}, "disc": Disc{4, 3, 4}, "polygon": polygon(lakeland...)}
}

// integral is the midpoint rule, on a grid that is out of step with any edge.
func integral(w Window, f func(x, y float64) float64) (sum float64) {
	const n = 150_000
	b := w.Bounds()
	for i := range n {
		_, v := math.Modf(float64(i) * math.Phi)
		if x, y := b.Left+b.Width()*(float64(i)+0.5)/n, b.Bottom+b.Height()*v; w.Contains(x, y) {
			sum += f(x, y)
		}
	}
	return sum * b.Area() / n
}

func indicator(inside bool) float64 {
	if inside {
		return 1
	}
	return 0
}

func TestAreasMatchSampling(t *testing.T) {
	check.Near(t, "lakeland", polygon(lakeland...).Area(), 64-6-16+2+1, 1e-13)
	for name, w := range windows() {
		check.Near(t, name+" area", w.Area(), integral(w, func(_, _ float64) float64 { return 1 }), 0.02)
		for _, v := range []Point{{0, 0}, {1, 0}, {-2.3, 1.7}, {3, -4}, {20, 0}} {
			check.Near(t, name+" overlap", w.Overlap(v.X, v.Y), integral(w, func(x, y float64) float64 { return indicator(w.Contains(x-v.X, y-v.Y)) }), 0.02)
			b := Box{v.X, v.X + 4.5, v.Y, v.Y + 7}
			check.Near(t, name+" area in a box", w.AreaIn(b), integral(w, func(x, y float64) float64 { return indicator(b.Contains(x, y)) }), 0.02)
		}
		total := 0.0
		for cell := range 900 {
			x, y := float64(cell%30)/3-0.5, float64(cell/30)*0.4-1.2
			total += w.AreaIn(Box{x, x + 1./3, y, y + 0.4})
		}
		check.Near(t, name+" tiles", total, w.Area(), 1e-11)
		for _, sigma := range []float64{0.6, 30} {
			want := integral(w, func(x, y float64) float64 { return math.Exp(-((x-0.7)*(x-0.7) + (y-3)*(y-3)) / (2 * sigma * sigma)) }) / (2 * math.Pi * sigma * sigma)
			check.Near(t, name+" Gaussian", check.Must(GaussianMass(w, sigma))(0.7, 3), want, 2e-3*want)
		}
	}
}

func TestGaussianMassIsPrecise(t *testing.T) {
	b := Box{0, 3, 0, 2}
	for _, sigma := range []float64{0.01, 0.3, 9, 200} {
		check.Near(t, "disc", check.Must(GaussianMass(Disc{5, 5, 0.5}, sigma))(5, 5), -math.Expm1(-0.125/(sigma*sigma)), 1e-12)
		check.Near(t, "polygon", check.Must(GaussianMass(polygon(b.Rings()...), sigma))(0.01, 0.5), check.Must(GaussianMass(b, sigma))(0.01, 0.5), 1e-12)
	}
}

func arc(w Window, p Point, r float64) float64 {
	share := []float64{0}
	w.Arcs(p.X, p.Y, r, []float64{r}, share)
	return share[0]
}

// The isotropic weight is a share of the circle, not of the disc. The centres include corners,
// edges, and the point at which two parts touch.
func TestArcsAndClearanceMatchSampling(t *testing.T) {
	for name, w := range windows() {
		for _, p := range []Point{{0.5, 3}, {0, 1}, {0, 3}, {4, 3}, {3, 2.5}, {2, 7.25}, {8, 8}, {7, 5}, {8, 6}, {0.1, 0.1}} {
			if !w.Contains(p.X, p.Y) {
				continue
			}
			clearance := w.Clearance(p.X, p.Y)
			for _, r := range []float64{0.3, 1.5, 4.2, 20} {
				const n = 20_000
				inside := 0.0
				for i := range n {
					sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / n)
					inside += indicator(w.Contains(p.X+r*cos, p.Y+r*sin))
				}
				check.Near(t, name, arc(w, p, r), inside/n, 8./n)
			}
			if arc(w, p, 0.999*clearance+1e-9) < 1 && clearance > 0 || arc(w, p, 1.001*clearance+1e-9) > 1-1e-4 {
				t.Errorf("%s: the clearance of %v is not %v", name, p, clearance)
			}
		}
	}
	for r := 1.0; r < 1e4; r *= 1.01 {
		check.Near(t, "one side", arc(Box{0, 1e5, 0, 1e5}, Point{1, 5e4}, r), 1-math.Atan2(math.Sqrt((r-1)*(r+1)), 1)/math.Pi, 1e-15)
	}
}

func TestOverlapsByCrossingsMatchTheSweep(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var star []Point
	for k := range 70 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / 70)
		r := 30 + 15*random.Float64()
		star = append(star, Point{math.Round(r*cos) / 10, math.Round(r*sin) / 10})
	}
	for _, p := range []*Polygon{polygon(lakeland...), polygon(star, square(-1, -1, 1.5)), polygon(moved([][]Point{star}, 4e6, 1e5)...)} {
		sure := 0
		for trial := range 3000 {
			step := []float64{1, 0.1, 1e-9}[trial%3]
			dx, dy := step*math.Round(3*random.NormFloat64()/step), step*math.Round(3*random.NormFloat64()/step)
			if check.Near(t, "overlap", p.Overlap(dx, dy), p.sweptOverlap(dx, dy), 1e-11*p.Area()); p.Bounds().Overlap(dx, dy) > 0 {
				if _, ok := p.crossings().overlap(dx, dy); ok {
					sure++
				}
			}
		}
		if sure < 1000 {
			t.Errorf("crossings served only %d shifts", sure)
		}
	}
}

func TestLargeCoordinatesCostNothing(t *testing.T) {
	const dx, dy = 6e6, -9e6
	near, far := polygon(lakeland...), polygon(moved(lakeland, dx, dy)...)
	check.Near(t, "area", far.Area(), near.Area(), 1e-13)
	check.Near(t, "overlap", far.Overlap(0.3, 1.1), near.Overlap(0.3, 1.1), 1e-13)
	check.Near(t, "arc", arc(far, Point{dx + 6, dy + 5.5}, 3), arc(near, Point{6, 5.5}, 3), 1e-15)
	check.Near(t, "Gaussian", check.Must(GaussianMass(far, 1))(dx+6, dy+5.5), check.Must(GaussianMass(near, 1))(6, 5.5), 1e-14)
}

func TestSpheresMatchSampling(t *testing.T) {
	c := Cuboid{Box{0, 2, 0, 3}, 0, 1.5}
	for _, p := range [][3]float64{{1, 1.5, 0.75}, {0.2, 0.3, 0.4}, {0, 0, 0}, {2, 1, 0}} {
		for _, r := range []float64{0.25, 0.9, 1.7} {
			const n = 200_000
			inside := 0.0
			for i := range n {
				z := (2*float64(i)+1)/n - 1
				sin, cos := math.Sincos(2 * math.Pi * float64(i) * math.Phi)
				x, y := p[0]+r*cos*math.Sqrt(1-z*z), p[1]+r*sin*math.Sqrt(1-z*z)
				inside += indicator(c.Contains(x, y) && p[2]+r*z >= 0 && p[2]+r*z <= 1.5)
			}
			check.Near(t, "share", c.Sphere(p[0], p[1], p[2], r), inside/n, 3e-4)
		}
	}
}

func TestBadPolygonsAreRefused(t *testing.T) {
	for _, c := range []struct {
		cause string
		rings [][]Point
	}{
		{"crosses", [][]Point{{{0, 0}, {2, 2}, {2, 0}, {0, 2}}}},
		{"crosses", [][]Point{{{0, 0}, {1, 1}, {2, 2}, {2, 0}, {1, 1}, {0, 2}}}},
		{"crosses", [][]Point{square(0, 0, 2), square(1, 1, 2)}},
		{"runs along", [][]Point{square(0, 0, 1), square(1, 0, 1)}},
		{"runs along", [][]Point{{{0, 0}, {1, 1}, {2, 2}}}},
		{"needs 3", [][]Point{{{0, 0}, {1, 1}, {0, 0}}}},
		{"no vertices", nil},
	} {
		if _, err := NewPolygon(job.Job{}, c.rings); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%v: %v", c.rings, err)
		}
	}
}

// scatters place points evenly, on a lattice with duplicates, in a tight cluster, and far out.
var scatters = []func(r *rand.Rand) float64{
	(*rand.Rand).Float64,
	func(r *rand.Rand) float64 { return float64(r.IntN(9)) / 10 },
	func(r *rand.Rand) float64 { return math.Pow(r.Float64(), 20) },
	func(r *rand.Rand) float64 { return 5e6 + float64(r.IntN(50))/10 },
	func(*rand.Rand) float64 { return 1 },
}

func TestTheIndexEqualsASearchOfAllPoints(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		drawX, drawY := scatters[rapid.IntRange(0, 4).Draw(t, "x")], scatters[rapid.IntRange(0, 4).Draw(t, "y")]
		x := make([]float64, rapid.SampledFrom([]int{0, 1, 5, 300, 2000}).Draw(t, "n"))
		y := slices.Clone(x)
		for i := range x {
			x[i], y[i] = drawX(r), drawY(r)
		}
		ix := check.Must(NewIndex(job.Job{}, x, y, rapid.SampledFrom([]float64{0, 0.01, 0.5}).Draw(t, "reach")))
		var found Neighbours
		for range 40 {
			q := Query{drawX(r), drawY(r) + float64(r.IntN(8)/7), float64(r.IntN(3)-1) / 10, float64(r.IntN(6)) / 10, r.Int32N(2) * r.Int32N(200), -1}
			if len(x) > 0 && r.IntN(2) == 0 {
				q.Except = r.Int32N(int32(len(x)))
				q.X, q.Y = ix.X[q.Except], ix.Y[q.Except]
			}
			var want Neighbours
			nearest := math.Inf(1)
			for place, id := range ix.ID {
				if d := Distance(x[id]-q.X, y[id]-q.Y); int32(place) != q.Except {
					if nearest = min(nearest, d); int32(place) >= q.First && d > q.Beyond && d <= q.Within {
						want.Place, want.Distance = append(want.Place, int32(place)), append(want.Distance, d)
					}
				}
			}
			if ix.Near(q, &found); !slices.Equal(found.Place, want.Place) || !slices.Equal(found.Distance, want.Distance) {
				t.Fatalf("%+v finds %d points, not %d", q, len(found.Place), len(want.Place))
			}
			if got := ix.Nearest(q.X, q.Y, q.Except); got != nearest {
				t.Fatalf("%+v: the nearest is at %v, not %v", q, got, nearest)
			}
		}
		if ids := slices.Compact(slices.Sorted(slices.Values(ix.ID))); len(ids) != len(x) {
			t.Fatal("a point is lost")
		}
	})
}
