package summary

import (
	"math"
	"slices"
	"strings"
	"testing"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/reference"
)

var (
	spatstatKinds = map[string]Kind{
		"Kest": K, "Kinhom": K, "Kcross": K, "Kcross.inhom": K, "Lest": L, "pcf": PairCorrelation, "pcfinhom": PairCorrelation,
		"Fest": F, "Gest": G, "Jest": J, "markcorr": MarkCorrelation, "markvario": MarkVariogram,
	}
	spatstatCorrections = map[string]Correction{"iso": Isotropic, "trans": Translation, "border": Border, "un": None, "raw": None, "rs": Border, "km": KaplanMeier}
)

// eachCase runs the cases of some functions, and fails if there is none.
func eachCase(t *testing.T, wanted func(c reference.Case) bool, test func(t *testing.T, d Data, c reference.Case)) {
	found := false
	for _, set := range reference.Datasets(t) {
		d := Data{Pattern: set.Pattern()}
		for _, mark := range set.Points.Marks {
			number, _ := mark.(float64)
			d.Mark, d.Type = append(d.Mark, number), append(d.Type, typeOf(mark))
		}
		for _, c := range set.Cases {
			if wanted(c) {
				found = true
				t.Run(c.ID, func(t *testing.T) { test(t, d, c) })
			}
		}
	}
	if !found {
		t.Fatal("no case")
	}
}

func typeOf(label any) int32 { return int32(slices.Index([]any{"off", "on"}, label)) }

func statisticOf(d Data, c reference.Case) Statistic {
	s := Statistic{Kind: spatstatKinds[c.Fun], R: c.R, ByDistance: c.Args["divisor"] == "d", Cross: c.Args["i"] != nil, From: typeOf(c.Args["i"]), To: typeOf(c.Args["j"])}
	if s.Bandwidth, _ = c.Args["bw"].(float64); s.Kind.Marked() && c.Args["kernel"] == nil {
		s.Kernel = Gaussian
	}
	if power, ok := c.Args["normpower"].(float64); ok {
		s.Power = int(power)
	}
	var values Values
	for i, b := 0, d.Window.Bounds(); i < d.Len() && strings.Contains(c.Fun, "inhom"); i++ {
		name := "lambda"
		if s.Cross {
			name += map[bool]string{true: "I", false: "J"}[d.Type[i] == s.From]
		}
		rule := c.Args[name].(map[string]any)
		u, v := (d.X[i]-b.Left)/b.Width(), (d.Y[i]-b.Bottom)/b.Height()
		values = append(values, rule["a"].(float64)*math.Exp(rule["bx"].(float64)*u+rule["by"].(float64)*v))
		s.Intensity = values
	}
	return s
}

func checkDefaultDistances(t *testing.T, s Statistic, d Data, c reference.Case) {
	if c.Args["r"] == "default" && s.Kind != F { // spatstat steps F by the pixel
		check.Near(t, "default r", gap(defaultDistances(s.Kind, d.Window, s.intensityOf(d)), c.R), 0, 1e-14)
	}
}

func TestPairFunctionsAgreeWithSpatstat(t *testing.T) {
	eachCase(t, func(c reference.Case) bool {
		kind, known := spatstatKinds[c.Fun]
		return known && !kind.Nearest()
	}, func(t *testing.T, d Data, c reference.Case) {
		s := statisticOf(d, c)
		checkDefaultDistances(t, s, d, c)
		_, polygon := d.Window.(*geom.Polygon)
		general := s.Cross || strings.HasSuffix(c.ID, "uneven") || polygon && len(c.Values) > 1
		for name, want := range c.Values {
			s, tolerance := s, 1e-9
			s.Corrections = []Correction{spatstatCorrections[name]}
			switch {
			case s.Kind.Marked():
				tolerance = 5e-4 // spatstat bins; the specification found 4e-4
			case s.Kind == PairCorrelation, polygon && name == "trans":
				tolerance = 1e-2 // it bins, or counts pixels
			case polygon && name == "iso":
				tolerance = 1e-5
			case name == "border" && general:
				check.Near(t, "lagging border", gap(laggingBorder(s, d), want), 0, 1e-9)
				continue
			}
			// Its general path counts d < r but for the last value, and its fast path the reverse.
			if s.R = slices.Clone(c.R); s.Kind <= L {
				for k := range s.R {
					if strict := general != (k == len(s.R)-1); strict && strings.Contains(c.ID, "ties") && k > 0 {
						s.R[k] -= 1e-9
					}
				}
			}
			got := estimate(s, d)[0]
			if general && s.Kind <= L && s.R[0] == 0 {
				got[0] = 0
			}
			if name == "border" && strings.Contains(c.ID, "ties") {
				want = want[:len(want)-1] // a smaller r also lets in more centres
			}
			check.Near(t, name, gap(got, want), 0, tolerance)
		}
	})
}

// laggingBorder is what spatstat's general path computes. It shows that the lag is the whole
// difference from the formula of allPairs.
func laggingBorder(s Statistic, d Data) []float64 {
	values, inhomogeneous := s.Intensity.(Values)
	if !inhomogeneous {
		values = slices.Repeat(Values{s.intensityOf(d)}, d.Len())
	}
	sums, centres := make([]float64, len(s.R)), make([]float64, len(s.R))
	for i := range d.X {
		b, near := d.Clearance(i), []int{}
		for other := range d.X {
			if other != i && (!s.Cross || d.Type[other] == s.To) && distance(d, i, other) <= min(b, s.R[len(s.R)-1]) {
				near = append(near, other)
			}
		}
		for k := 0; k < len(s.R) && (k == 0 || b >= s.R[k-1]) && (!s.Cross || d.Type[i] == s.From); k++ {
			centres[k] += 1 / values[i]
			for _, other := range near {
				if k == len(s.R)-1 || distance(d, i, other) < s.R[k] {
					sums[k] += 1 / (values[i] * values[other])
				}
			}
		}
	}
	for k := range sums {
		sums[k] /= centres[k]
	}
	return sums
}

// binned is spatstat's estimator on the grid r.
func (s spacings) binned(c Correction, r []float64) []float64 {
	curve, survival, previous := make([]float64, len(r)), 1.0, -1.0
	for k, now := range r {
		within := func(d float64) bool { return d < now || k == len(r)-1 && d == now }
		if atRisk := s.count(func(d, b float64) bool { return min(d, b) >= previous }); atRisk > 0 {
			survival *= 1 - s.count(func(d, b float64) bool { return d >= previous && within(d) && d <= b })/atRisk
		}
		if curve[k] = 1 - survival; c == Border {
			curve[k] = s.count(func(d, b float64) bool { return within(d) && d <= b && b >= previous }) / s.count(func(_, b float64) bool { return b >= previous })
		}
		previous = now
	}
	return curve
}

// Without correction the curves agree as they are. With one, spatstat bins, so its formula is
// applied to our distances; TestNearestFunctionsMatchTheirDefinitions has the unbinned one.
func TestNearestFunctionsAgreeWithSpatstat(t *testing.T) {
	eachCase(t, func(c reference.Case) bool { return spatstatKinds[c.Fun].Nearest() }, func(t *testing.T, d Data, c reference.Case) {
		s, tolerance := statisticOf(d, c), 1e-9
		checkDefaultDistances(t, s, d, c)
		if approximate := map[string]float64{"redwood": 1e-3, "chorley": 1e-2}[strings.Split(c.ID, "/")[0]]; s.Kind != G {
			tolerance = max(tolerance, approximate)
		}
		points := check.Must(newCloud(anyThreads, d.Pattern, nil, 0))
		places := check.Must(centres(anyThreads, field.Grid{Box: d.Window.Bounds(), Columns: 128, Rows: 128}, d.Window))
		between, empty := check.Must(measure(anyThreads, points.index, points.Pattern, true)), check.Must(measure(anyThreads, points.index, places, false))
		for name, want := range c.Values {
			s.Corrections = []Correction{spatstatCorrections[name]}
			var got []float64
			switch {
			case name == "raw":
				got = estimate(s, d)[0]
			case s.Kind == F:
				got = empty.binned(s.Corrections[0], c.R)
			default:
				got = between.binned(s.Corrections[0], c.R)
			}
			if s.Kind == J {
				for k, f := range empty.binned(s.Corrections[0], c.R) {
					if got[k] = (1 - got[k]) / (1 - f); f == 1 {
						got[k] = math.NaN()
					}
				}
			}
			if check.Near(t, name, gap(got, want), 0, tolerance); name == "km" && s.Kind != J && c.Args["r"] == "default" {
				check.Near(t, "unbinned, on a fine grid", gap(estimate(s, d)[0], want), 0, 1e-2)
			}
		}
	})
}

func TestEdgeWeightsAgreeWithSpatstat(t *testing.T) {
	eachCase(t, func(c reference.Case) bool { return strings.HasSuffix(c.ID, "edge-weights") }, func(t *testing.T, d Data, c reference.Case) {
		for i := range c.Values["d"] {
			check.Near(t, "clearance", d.Clearance(i), c.Values["bdist"][i], 1e-9)
			check.Near(t, "isotropic", edgeWeight(Isotropic, d, i, i+1)/c.Values["iso"][i], 1, 1e-9)
			// spatstat clips polygons on a lattice of integers.
			check.Near(t, "translation", edgeWeight(Translation, d, i, i+1)/c.Values["trans_exact"][i], 1, 1e-6)
		}
	})
}

func TestDensityAgreesWithSpatstat(t *testing.T) {
	eachCase(t, func(c reference.Case) bool { return c.Fun == "density.ppp" }, func(t *testing.T, d Data, c reference.Case) {
		density := Density{Pattern: d.Pattern, Bandwidth: c.Args["sigma"].(float64), Edge: map[string]Edge{"uniform": Uniform, "diggle": Diggle, "none": Uncorrected}[c.ID[strings.LastIndex(c.ID, "-")+1:]]}
		if c.Args["at"] == "points" {
			check.Near(t, "at the points", gap(check.Must(density.AtPoints(anyThreads, true)), c.Values["lambda"]), 0, 1e-9)
			return
		}
		check.Near(t, "on pixels", gap(pixelated(density), c.Values["lambda"]), 0, 1e-9)
	})
}

// pixelated makes spatstat's image of the unit square from uncorrected estimates. It moves the
// points to the centres of 16 by 16 pixels, and sums the kernel's mass over those.
func pixelated(d Density) []float64 {
	grid := field.Grid{Box: d.Window.Bounds(), Columns: 16, Rows: 16}
	image := func(p geom.Pattern) []float64 {
		return check.Must(Density{Pattern: p, Bandwidth: d.Bandwidth, Edge: Uncorrected}.On(anyThreads, grid)).Values
	}
	masses, sum := image(check.Must(centres(anyThreads, grid, d.Window))), make([]float64, 256)
	pixel := func(coordinate float64) int { return int(math.RoundToEven(16*coordinate+0.5)) - 1 }
	for i := range d.X {
		x, y := grid.Centre(grid.Locate(d.X[i], d.Y[i]))
		for cell, value := range image(geom.Pattern{X: []float64{x}, Y: []float64{y}, Window: d.Window}) {
			sum[cell] += value * 256 / [...]float64{Uniform: masses[cell], Diggle: masses[16*pixel(d.Y[i])+pixel(d.X[i])], Uncorrected: 256}[d.Edge]
		}
	}
	return sum
}
