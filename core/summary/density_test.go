package summary

import (
	"math"
	"testing"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/pattern"
)

func kernelSum(p geom.Pattern, sigma, x, y float64, except int) (sum float64) {
	for k := range p.X {
		if z := geom.Distance(p.X[k]-x, p.Y[k]-y) / sigma; k != except {
			sum += math.Exp(-z*z/2) / (2 * math.Pi * sigma * sigma)
		}
	}
	return sum
}

func TestDensityMatchesADirectSumAtEveryPlace(t *testing.T) {
	// Tight clusters leave places whose sums are tiny. The bandwidths lie on both sides of the lattice's limit.
	p := simulated(pattern.Cluster{Kappa: 4, Mu: 150, Scale: 0.02, Kernel: pattern.Gaussian{}}, unitSquare, 1).Pattern
	p.X, p.Y = append(p.X, 0, 1), append(p.Y, 1, 1)
	grid, lattices := field.Grid{Box: unitSquare, Columns: 9, Rows: 7}, 0
	for _, sigma := range []float64{0.03, 0.07, 0.2, 30} {
		if check.Must(newGaussians(anyThreads, p, nil, sigma, 0)).lattice != nil {
			lattices++
		}
		d := Density{Pattern: p, Bandwidth: sigma, Edge: Uncorrected}
		for i, value := range check.Must(d.AtPoints(anyThreads, true)) {
			check.Near(t, "at a point", value/kernelSum(p, sigma, p.X[i], p.Y[i], i), 1, 1e-9)
		}
		for cell, value := range check.Must(d.On(anyThreads, grid)).Values {
			x, y := grid.Centre(cell)
			check.Near(t, "at a cell", value/kernelSum(p, sigma, x, y, -1), 1, 1e-9)
		}
	}
	if lattices == 0 || lattices == 4 {
		t.Errorf("%d of the bandwidths used the lattice", lattices)
	}
}

func TestEdgeCorrectionsKeepTheirPromises(t *testing.T) {
	for _, w := range testWindows(3e6)[:3] {
		grid := field.Grid{Box: w.Bounds(), Columns: 60, Rows: 60}
		areas := check.Must(grid.Areas(anyThreads, w))
		d, _ := scattered(w, 200, false, 1)
		total := 0.0
		for cell, value := range check.Must(Density{Pattern: d.Pattern, Bandwidth: 1, Edge: Diggle}.On(anyThreads, grid)).Values {
			if areas[cell] > 0 {
				total += value * areas[cell]
			}
		}
		check.Near(t, "Diggle's integral", total, 200, 0.5)
		even := check.Must(centres(anyThreads, field.Grid{Box: w.Bounds(), Columns: 240, Rows: 240}, w))
		for _, value := range check.Must(Density{Pattern: even, Bandwidth: 1.5, Edge: Uniform}.At(anyThreads, d.X, d.Y)) {
			check.Near(t, "an even pattern's estimate", value*w.Bounds().Area()/(240*240), 1, 0.01)
		}
	}
}

func TestBandwidthRulesMeetTheirCriteria(t *testing.T) {
	p := simulated(pattern.Cluster{Kappa: 15, Mu: 12, Scale: 0.05, Kernel: pattern.Gaussian{}}, unitSquare, 2).Pattern
	likelihood := func(sigma float64) (sum float64) {
		mass := check.Must(geom.GaussianMass(unitSquare, sigma))
		for i := range p.X {
			own := 0.0
			for k := range p.X {
				if k != i {
					own += kernelSum(p.Take([]int32{int32(k)}), sigma, p.X[i], p.Y[i], -1) / mass(p.X[k], p.Y[k])
				}
			}
			sum += math.Log(own)
		}
		return sum
	}
	best, atEnd, _ := Likelihood.Choose(anyThreads, p)
	for _, factor := range []float64{0.5, 0.99, 1.01, 3} {
		if atEnd || likelihood(factor*best) > likelihood(best) {
			t.Errorf("%v times the bandwidth %v is better", factor, best)
		}
	}
	best, _, _ = CronieVanLieshout.Choose(anyThreads, p)
	area := 0.0
	for i := range p.X {
		area += 1 / kernelSum(p, best, p.X[i], p.Y[i], -1)
	}
	check.Near(t, "the sum of inverse intensities", area, 1, 2e-3)
	best, _, _ = Scott.Choose(anyThreads, geom.Pattern{X: []float64{0, 1, 2}, Y: []float64{0, 4, 8}})
	check.Near(t, "Scott's rule", best, 2*math.Pow(3, -1.0/6), 1e-15)
}

func TestBartlettsDensityOfAThomasProcess(t *testing.T) {
	const kappa, sigma = 25, 0.03
	curve := pattern.Curve{R: Evenly(0.4, 2000), Correlation: true}
	g := check.Must(curve.Of(anyThreads, pattern.Cluster{Kappa: kappa, Scale: sigma, Kernel: pattern.Gaussian{}}))
	g[0] = math.NaN()
	wavenumbers := []float64{0, 10, 40, 100}
	for i, s := range check.Must(Bartlett(anyThreads, curve.R, g, wavenumbers)) {
		check.Near(t, "S", s, math.Exp(-sigma*sigma*wavenumbers[i]*wavenumbers[i])/kappa, 1e-6)
	}
}
