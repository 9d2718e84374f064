package summary

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/pattern"
)

var (
	unitSquare = geom.Box{Right: 1, Top: 1}
	anyThreads = job.Job{}
)

func estimate(s Statistic, d Data) [][]float64 {
	if s.Corrections == nil {
		s.Corrections = s.Kind.Corrections()
	}
	if s.Grid.Cells() == 0 {
		s.Grid = field.Grid{Box: d.Window.Bounds(), Columns: 128, Rows: 128}
	}
	return check.Must(check.Must(s.Prepare(anyThreads, d)).Estimate(anyThreads, d, 0))
}

func simulated(p pattern.Process, w geom.Window, seed int) Data {
	return Data{Pattern: check.Must(p.Simulate(anyThreads, w, rng.Key(seed))).Pattern}
}

// gap returns the largest difference as a share of the largest value; Inf if only one is NaN somewhere.
func gap(got, want []float64) float64 {
	worst, size := 0.0, 1e-300
	for k := range want {
		if math.IsNaN(got[k]) != math.IsNaN(want[k]) {
			return math.Inf(1)
		}
		if !math.IsNaN(want[k]) {
			worst, size = max(worst, math.Abs(got[k]-want[k])), max(size, math.Abs(want[k]))
		}
	}
	return worst / size
}

func distance(d Data, i, k int) float64 {
	dx, dy, dz := d.X[i]-d.X[k], d.Y[i]-d.Y[k], 0.0
	if d.Z != nil {
		dz = d.Z[i] - d.Z[k]
	}
	return math.Sqrt(float64(dx*dx) + float64(dy*dy) + float64(dz*dz))
}

func edgeWeight(c Correction, d Data, i, k int) float64 {
	share, r := []float64{1}, distance(d, i, k)
	cuboid, solid := d.Window.(geom.Cuboid)
	switch {
	case c == Translation:
		if share[0] = d.Window.Overlap(d.X[i]-d.X[k], d.Y[i]-d.Y[k]) / d.Window.Area(); solid {
			share[0] *= 1 - math.Abs(d.Z[i]-d.Z[k])/cuboid.Depth()
		}
	case c != Isotropic || r == 0:
	case solid:
		share[0] = cuboid.Sphere(d.X[i], d.Y[i], d.Z[i], r)
	default:
		d.Window.Arcs(d.X[i], d.Y[i], 2*r, []float64{r}, share)
	}
	return 1 / min(max(share[0], 0.01), 1)
}

func kernelAt(s Statistic, r, d float64) float64 {
	z := (r - d) / s.Bandwidth
	switch {
	case !s.Kind.Smoothed() && d <= r:
		return 1
	case !s.Kind.Smoothed(), s.Kind.Marked() && d > s.R[len(s.R)-1]:
		return 0
	case s.Kernel == Gaussian:
		return math.Exp(-z*z/2) / (s.Bandwidth * math.Sqrt(2*math.Pi))
	}
	return 0.75 * max(1-z*z/5, 0) / (s.Bandwidth * math.Sqrt(5))
}

// allPairs is the specification's formula, term by term.
func allPairs(s Statistic, c Correction, d Data, r float64) float64 {
	values, inhomogeneous := s.Intensity.(Values)
	inverse := func(i int) float64 {
		if inhomogeneous {
			return 1 / values[i]
		}
		return 1
	}
	var sum, marked, centres, others, everyone float64
	mean, variance := moments(d.Mark)
	for i := range d.X {
		if everyone += inverse(i); !s.Cross || d.Type[i] == s.To {
			others++
		}
		if s.Cross && d.Type[i] != s.From || c == Border && d.Clearance(i) <= r {
			continue
		}
		centres += inverse(i)
		for k := range d.X {
			weight := kernelAt(s, r, distance(d, i, k))
			if k == i || s.Cross && d.Type[k] != s.To || weight == 0 {
				continue
			}
			if weight *= edgeWeight(c, d, i, k) * inverse(i) * inverse(k); s.ByDistance {
				weight /= distance(d, i, k)
			}
			a, b := d.Mark[i], d.Mark[k]
			f := [...]float64{Product: a * b / (mean * mean), Centred: (a - mean) * (b - mean) / variance, Unnormalised: a * b}[s.Form]
			if s.Kind == MarkVariogram {
				f = (a - b) * (a - b) / 2
			}
			sum, marked = sum+weight, marked+weight*f
		}
	}
	size := geom.Measure(d.Window)
	if inhomogeneous && !s.Cross {
		sum *= math.Pow(size/everyone, float64(s.Power))
	}
	switch {
	case c <= Translation && r >= geom.Diameter(d.Window)/2:
		return math.NaN()
	case s.Kind.Marked():
		return marked / sum
	case inhomogeneous && c == Border:
		sum /= centres
	case inhomogeneous:
		sum /= size
	case c == Border || s.Cross && s.From != s.To:
		sum *= size / (centres * others)
	default:
		sum *= size / (centres * (others - 1))
	}
	if s.Kind == PairCorrelation {
		if sum /= 2 * math.Pi; !s.ByDistance {
			sum /= r
		}
	}
	if math.IsInf(sum, 0) {
		return math.NaN()
	}
	return sum
}

func testWindows(offset float64) []geom.Window {
	ring := func(corners ...float64) (points []geom.Point) {
		for i := 0; i < len(corners); i += 2 {
			points = append(points, geom.Point{X: offset + corners[i], Y: offset + corners[i+1]})
		}
		return points
	}
	box := geom.Box{Left: offset, Right: offset + 12, Bottom: offset, Top: offset + 9}
	polygon := check.Must(geom.NewPolygon(anyThreads, [][]geom.Point{ring(0, 0, 9, 0, 9, 9, 4, 7, 0, 9), ring(2, 2, 4, 2, 3, 4), ring(10, 0, 12, 0, 12, 5)}))
	return []geom.Window{box, geom.Disc{X: offset + 5, Y: offset + 5, Radius: 5}, polygon, geom.Cuboid{Box: box, Low: 0, High: 7}}
}

// scattered has marks and two types. Whole coordinates bring ties, duplicates and points on the boundary.
func scattered(w geom.Window, n int, whole bool, seed uint64) (Data, Values) {
	random, b := rand.New(rand.NewPCG(seed, 1)), w.Bounds()
	draw := func(from, length float64) float64 {
		if whole {
			return from + math.Round(length*random.Float64())
		}
		return from + math.Round(length*random.Float64()*0x1p20)*0x1p-20
	}
	d, intensity := Data{Pattern: geom.Pattern{Window: w}}, Values{}
	for d.Len() < n {
		if x, y := draw(b.Left, b.Width()), draw(b.Bottom, b.Height()); w.Contains(x, y) {
			d.X, d.Y, d.Mark, d.Type = append(d.X, x), append(d.Y, y), append(d.Mark, 1+random.Float64()), append(d.Type, int32(d.Len()%2))
			if intensity = append(intensity, 0.3+random.Float64()); geom.Measure(w) != w.Area() {
				d.Z = append(d.Z, draw(0, 7))
			}
		}
	}
	return d, intensity
}

func TestPairSumsMatchAllPairs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := rapid.SampledFrom(testWindows(0)).Draw(t, "window")
		d, intensity := scattered(w, rapid.IntRange(4, 45).Draw(t, "n"), rapid.Bool().Draw(t, "whole"), rapid.Uint64().Draw(t, "seed"))
		s := Statistic{
			R:    rapid.SampledFrom([][]float64{{0, 1, 2, 3, 4, 5}, {0.5, math.Sqrt2, 1.5, math.Sqrt(5), 8, 20}, {0}, {3}}).Draw(t, "r"),
			Kind: rapid.SampledFrom([]Kind{K, PairCorrelation, MarkCorrelation, MarkVariogram}).Draw(t, "kind"),
		}
		if d.Z != nil {
			s.Kind = K
		}
		if s.Kind.Smoothed() {
			s.Kernel, s.Bandwidth = Kernel(rapid.IntRange(0, 1).Draw(t, "kernel")), rapid.SampledFrom([]float64{0.31, 1.1}).Draw(t, "bandwidth")
			s.Form, s.ByDistance = MarkForm(rapid.IntRange(0, 2).Draw(t, "form")), s.Kind == PairCorrelation && s.Kernel == Epanechnikov && rapid.Bool().Draw(t, "by d")
		}
		if s.Kernel == Gaussian {
			s.Bandwidth += 4 // so that no sum is all tail, where the kernel is cut off
		}
		if !s.Kind.Marked() {
			s.Cross, s.From, s.To = rapid.Bool().Draw(t, "cross"), rapid.Int32Range(0, 1).Draw(t, "from"), 1
			if rapid.Bool().Draw(t, "inhomogeneous") {
				s.Intensity, s.Power = intensity, rapid.IntRange(0, 2).Draw(t, "power")
			}
		}
		for c, curve := range estimate(s, d) {
			want := make([]float64, len(s.R))
			for k, r := range s.R {
				want[k] = allPairs(s, s.Kind.Corrections()[c], d, r)
			}
			if gap(curve, want) > 1e-9 {
				t.Fatalf("correction %d: got %v, want %v", c, curve, want)
			}
		}
	})
}

func TestANarrowGaussianMatchesAllPairs(t *testing.T) {
	d, _ := scattered(testWindows(0)[0], 100, false, 1)
	s := Statistic{Kind: PairCorrelation, R: []float64{0.3, 1, 2.7}, Kernel: Gaussian, Bandwidth: 0.05}
	for c, curve := range estimate(s, d) {
		for k, r := range s.R {
			check.Near(t, "g", curve[k], allPairs(s, s.Kind.Corrections()[c], d, r), 1e-11)
		}
	}
}

func TestManyPartsMatchAllPairsOnAnyThreads(t *testing.T) {
	d, intensity := scattered(testWindows(0)[0], 1600, false, 2)
	s := Statistic{R: []float64{0.2, 0.9}, Corrections: K.Corrections(), Intensity: intensity, Power: 1}
	e := check.Must(s.Prepare(anyThreads, d))
	one := check.Must(e.Estimate(job.Job{Threads: 1}, d, 0))
	for c, curve := range check.Must(e.Estimate(job.Job{Threads: 3}, d, 0)) {
		if check.Near(t, "K", curve[1], allPairs(s, s.Corrections[c], d, 0.9), 1e-11); !slices.Equal(curve, one[c]) {
			t.Errorf("threads changed %v to %v", one[c], curve)
		}
	}
}

func TestOffsetsOfMillionsCostNoAccuracy(t *testing.T) {
	for k, far := range testWindows(5e6) {
		moved, _ := scattered(far, 60, false, 3)
		d, _ := scattered(testWindows(0)[k], 60, false, 3)
		for kind := K; kind <= MarkVariogram && (d.Z == nil || kind <= L); kind++ {
			want := estimate(Statistic{Kind: kind, R: Evenly(2, 10)}, d)
			for c, curve := range estimate(Statistic{Kind: kind, R: Evenly(2, 10)}, moved) {
				check.Near(t, fmt.Sprintf("%T, kind %d, correction %d", far, kind, c), gap(curve, want[c]), 0, 1e-12)
			}
		}
	}
}

func spacingsOf(d Data, places geom.Pattern, own bool) (s spacings) {
	for i := range places.X {
		nearest := math.Inf(1)
		for k := range d.X {
			if !own || k != i {
				nearest = min(nearest, geom.Distance(d.X[k]-places.X[i], d.Y[k]-places.Y[i]))
			}
		}
		s.nearest, s.clearance = append(s.nearest, nearest), append(s.clearance, places.Clearance(i))
	}
	return s
}

func (s spacings) count(test func(d, b float64) bool) (n float64) {
	for i, d := range s.nearest {
		if test(d, s.clearance[i]) {
			n++
		}
	}
	return n
}

func (s spacings) textbook(c Correction, r float64) float64 {
	switch c {
	case None:
		return s.count(func(d, _ float64) bool { return d <= r }) / float64(len(s.nearest))
	case Border:
		return s.count(func(d, b float64) bool { return d <= r && b > r }) / s.count(func(_, b float64) bool { return b > r })
	}
	survival := 1.0
	for _, t := range slices.Compact(slices.Sorted(slices.Values(s.nearest))) {
		if seen := s.count(func(d, b float64) bool { return d == t && d <= b }); t <= r && seen > 0 {
			survival *= 1 - seen/s.count(func(d, b float64) bool { return min(d, b) >= t })
		}
	}
	return 1 - survival
}

func TestNearestFunctionsMatchTheirDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := rapid.SampledFrom(testWindows(0)[:3]).Draw(t, "window")
		d, _ := scattered(w, rapid.IntRange(2, 40).Draw(t, "n"), rapid.Bool().Draw(t, "whole"), rapid.Uint64().Draw(t, "seed"))
		s := Statistic{Kind: F + Kind(rapid.IntRange(0, 2).Draw(t, "kind")), R: []float64{0, 0.5, 1, math.Sqrt2, 2, 6}, Grid: field.Grid{Box: w.Bounds(), Columns: 6, Rows: 9}}
		empty, between := spacingsOf(d, check.Must(centres(anyThreads, s.Grid, w)), false), spacingsOf(d, d.Pattern, true)
		for c, curve := range estimate(s, d) {
			want := make([]float64, len(s.R))
			for k, r := range s.R {
				f, g := empty.textbook(F.Corrections()[c], r), between.textbook(G.Corrections()[c], r)
				if want[k] = map[Kind]float64{F: f, G: g, J: (1 - g) / (1 - f)}[s.Kind]; s.Kind == J && f == 1 {
					want[k] = math.NaN()
				}
			}
			if gap(curve, want) > 1e-12 {
				t.Fatalf("correction %d: got %v, want %v", c, curve, want)
			}
		}
	})
}

func TestSilvermansRuleMatchesASortedList(t *testing.T) {
	for seed := range uint64(6) {
		d, _ := scattered(testWindows(0)[0], 20+int(seed), seed%2 == 0, seed)
		var all []float64
		for i := range d.X {
			for k := range d.X {
				if i != k && distance(d, i, k) <= 5 {
					all = append(all, distance(d, i, k))
				}
			}
		}
		slices.Sort(all)
		quantile := func(p float64) float64 {
			whole, part := math.Modf(p * float64(len(all)-1))
			return all[int(whole)]*(1-part) + all[int(whole)+1]*part
		}
		m := float64(len(all))
		_, variance := moments(all)
		want := 0.9 * min(math.Sqrt(variance*m/(m-1)), (quantile(0.75)-quantile(0.25))/1.34) * math.Pow(m, -0.2)
		check.Near(t, "bandwidth", check.Must(silverman(anyThreads, d.Pattern, 5)), want, 1e-13)
		p := &pairs{smoother: &smoother{reach: 5}, from: check.Must(newCloud(anyThreads, d.Pattern, nil, 5))}
		p.to = p.from
		if got := check.Must(p.ranked([4]int64{0, 3, 4, 11})); got != [4]float64{all[0], all[6], all[8], all[22]} {
			t.Errorf("ranked distances %v", got)
		}
	}
}
