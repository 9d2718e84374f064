package pattern

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/reference"
	"punctum/core/job"
)

// gibbsSettings has the default quadrature if tiles is 0.
func gibbsSettings(g Gibbs, w geom.Window, tiles int) GibbsSettings {
	s := GibbsSettings{Interaction: g.Interaction, Radius: g.Radius, Border: g.Reach()}
	if tiles > 0 {
		s.Tiles = &field.Grid{Box: w.Bounds(), Columns: tiles, Rows: tiles}
	}
	return s
}

func gibbsFit(g Gibbs, p geom.Pattern, tiles int) *GibbsFit {
	return check.Must(FitGibbs(job.Job{}, p, gibbsSettings(g, p.Window, tiles)))
}

func TestPseudolikelihoodAgreesWithPPM(t *testing.T) {
	cases := 0
	for _, d := range reference.Datasets(t) {
		for _, c := range d.Cases {
			if c.Fun != "ppm" {
				continue
			}
			g := Gibbs{Interaction: map[any]Interaction{"Hardcore": Hardcore, "AreaInter": AreaInteraction}[c.Args["interaction"]], Radius: c.Args["R"].(float64)}
			f, tolerance := gibbsFit(g, d.Pattern(), int(c.Args["nd"].(float64))), 1e-9
			if cases++; g.Interaction == AreaInteraction {
				// spatstat's pixels move the maximum's height more than its place; see the next test.
				tolerance = 1e-2
				check.Near(t, c.ID, f.LogPseudolikelihood/c.Values["log_pseudolikelihood"][0], 1, tolerance)
			}
			got := map[string]float64{"log_beta": math.Log(f.Model.Beta), "log_interaction": math.Log(f.Model.Strength), "log_pseudolikelihood": f.LogPseudolikelihood}
			for name, want := range c.Values {
				if g.Interaction != AreaInteraction || name != "log_pseudolikelihood" {
					check.Near(t, c.ID+" "+name, got[name], want[0], tolerance)
				}
			}
		}
	}
	if cases != 8 {
		t.Errorf("%d cases", cases)
	}
}

// The values are from ppm with spatstat.options(ngrid.disc = 1024) in place of 128, and from its vcov.
func TestPinesAgreeWithFinerPixelsAndWithVcov(t *testing.T) {
	datasets := reference.Datasets(t)
	pines := datasets[slices.IndexFunc(datasets, func(d reference.Dataset) bool { return d.Name == "swedishpines" })].Pattern()
	f := gibbsFit(Gibbs{Interaction: AreaInteraction, Radius: 4.3}, pines, 32)
	check.Near(t, "ln beta", math.Log(f.Model.Beta), -3.42503716, 1e-3)
	check.Near(t, "ln eta", math.Log(f.Model.Strength), -5.29305952, 1e-3)
	check.Near(t, "maximum", f.LogPseudolikelihood, -280.30013164, 1e-3)
	f = gibbsFit(Gibbs{Radius: 7.3}, pines, 128)
	check.Near(t, "error of ln beta", f.BetaError/f.Model.Beta, 0.350847645, 1e-6)
	check.Near(t, "error of ln gamma", f.StrengthError/f.Model.Strength, 0.369442845, 1e-6)
}

// gibbsScore lists the nodes of Berman and Turner's scheme, and sums over them.
func gibbsScore(g Gibbs, p geom.Pattern, tiles field.Grid, border float64) (value, count, sum float64) {
	var nodes []geom.Point
	for i := range p.X {
		nodes = append(nodes, geom.Point{X: p.X[i], Y: p.Y[i]})
	}
	for cell := range tiles.Cells() {
		x, y := tiles.Centre(cell)
		nodes = append(nodes, geom.Point{X: x, Y: y})
	}
	nodes = append(nodes, tiles.Rings()[0]...)
	tileOf := func(u geom.Point) (cell int) {
		for !tiles.Cell(cell).Contains(u.X, u.Y) {
			cell++
		}
		return cell
	}
	sharing := map[int]float64{}
	for _, u := range nodes {
		sharing[tileOf(u)] += float64(oneIf(p.Window.Contains(u.X, u.Y)))
	}
	for i, u := range nodes {
		if p.Window.Contains(u.X, u.Y) && p.Window.Clearance(u.X, u.Y) >= border {
			s, datum := gibbsStatistic(g, p, u.X, u.Y, i), float64(oneIf(i < p.Len()))
			intensity := g.Beta * math.Pow(g.Strength, s)
			mass := intensity * p.Window.AreaIn(tiles.Cell(tileOf(u))) / sharing[tileOf(u)]
			value, count, sum = value+datum*math.Log(intensity)-mass, count+datum-mass, sum+s*(datum-mass)
		}
	}
	return value, count, sum
}

func TestPseudolikelihoodOnIntegersWithDuplicates(t *testing.T) {
	const far = 6e6
	ell := check.Must(geom.NewPolygon(job.Job{}, [][]geom.Point{{{X: far, Y: 0}, {X: far + 40, Y: 0}, {X: far + 40, Y: 20},
		{X: far + 20, Y: 20}, {X: far + 20, Y: 40}, {X: far, Y: 40}}}))
	for _, w := range []geom.Window{ell.Bounds(), ell} {
		p, random := geom.Pattern{Window: w}, rand.New(rand.NewPCG(5, 6))
		for p.Len() < 90 {
			if x, y := far+float64(random.IntN(41)), float64(random.IntN(41)); w.Contains(x, y) {
				p.X, p.Y = append(p.X, x), append(p.Y, y)
			}
		}
		p.X, p.Y = append(p.X, p.X[:5]...), append(p.Y, p.Y[:5]...)
		for g, tolerance := range map[Gibbs]float64{{Radius: 5}: 1e-9, {Interaction: AreaInteraction, Radius: 2.5}: 1e-4} {
			for _, border := range []float64{0, 5} {
				s := gibbsSettings(g, w, 20)
				s.Border = border
				f := check.Must(FitGibbs(job.Job{}, p, s))
				value, count, sum := gibbsScore(f.Model, p, *s.Tiles, border)
				check.Near(t, "value", f.LogPseudolikelihood, value, tolerance)
				check.Near(t, "score", math.Abs(count)+math.Abs(sum), 0, tolerance)
			}
		}
	}
}

func TestTheDefaultQuadratureRecoversASmallRadius(t *testing.T) {
	g := Gibbs{Beta: 6400, Strength: 0.4, Radius: 0.005}
	p := gibbsDraw(g, gibbsSquare, 1)[0].Pattern
	fine, coarse := gibbsFit(g, p, 0), gibbsFit(g, p, 150)
	check.Near(t, "beta", fine.Model.Beta, g.Beta, check.Sigmas*fine.BetaError)
	check.Near(t, "gamma", fine.Model.Strength, g.Strength, check.Sigmas*fine.StrengthError)
	if coarse.Model.Strength < g.Strength+check.Sigmas*fine.StrengthError {
		t.Errorf("the test cannot see the bias of a coarse grid, which gives %v", coarse.Model)
	}
}

// Every fit must converge, although an undamped one from beta = 1 fails at these intensities. The
// hard core's beta must need no correction.
func TestGibbsFitsAreCalibrated(t *testing.T) {
	for _, g := range []Gibbs{
		{Beta: 600, Strength: 0.4, Radius: 0.03},
		{Interaction: Hardcore, Beta: 500, Radius: 0.025},
		{Interaction: AreaInteraction, Beta: 400, Strength: 0.2, Radius: 0.02, Steps: 6000},
	} {
		var betas, strengths, wrong []float64
		for _, s := range gibbsDraw(g, gibbsSquare, check.Runs(60)) {
			// Centres alone have no bias on any grid, so a coarse one serves.
			f := check.Must(fitGibbsOn(job.Job{}, s.Pattern, gibbsSettings(g, s.Window, 0), field.Grid{Box: gibbsSquare, Columns: 80, Rows: 80}))
			if !f.Converged() {
				t.Fatal(f.Stop)
			}
			score := func(truth float64) float64 { return math.Log(f.Model.Beta/truth) * f.Model.Beta / f.BetaError }
			betas, wrong = append(betas, score(g.Beta)), append(wrong, score(1.15*g.Beta))
			if g.Interaction != Hardcore {
				strengths = append(strengths, math.Log(f.Model.Strength/g.Strength)*f.Model.Strength/f.StrengthError)
			}
		}
		limit := check.Sigmas / math.Sqrt(float64(len(betas)))
		for _, z := range [][]float64{betas, strengths} {
			if z != nil {
				mean, deviation := stat.MeanStdDev(z, nil)
				t.Logf("%v: mean %.3f, deviation %.3f", g, mean, deviation)
				check.Near(t, fmt.Sprint("mean z of ", g), mean, 0, limit)
				check.Near(t, fmt.Sprint("deviation of z of ", g), deviation, 1, limit/math.Sqrt2)
			}
		}
		if mean := stat.Mean(wrong, nil); math.Abs(mean) < limit {
			t.Errorf("%v: a wrong beta has a mean z of %v", g, mean)
		}
	}
}

func TestGibbsFitsIgnoreThreadsAndUnits(t *testing.T) {
	for _, g := range []Gibbs{{Radius: 0.02}, {Interaction: Hardcore, Radius: 0.005}, {Interaction: AreaInteraction, Radius: 0.007}} {
		p := gibbsDraw(Gibbs{Interaction: Hardcore, Beta: 1500, Radius: 0.005}, geom.Disc{X: 0.5, Y: 0.5, Radius: 0.5}, 1)[0].Pattern
		want := check.Must(FitGibbs(job.Job{Threads: 1}, p, gibbsSettings(g, p.Window, 60)))
		if got := gibbsFit(g, p, 60); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("threads change %v to %v", want, got)
		}
		for i := range p.X {
			p.X[i], p.Y[i] = 5e6+1000*p.X[i], 1000*p.Y[i]
		}
		p.Window, g.Radius = geom.Disc{X: 5e6 + 500, Y: 500, Radius: 500}, 1000*g.Radius
		got := gibbsFit(g, p, 60)
		check.Near(t, "beta", 1e6*got.Model.Beta/want.Model.Beta, 1, 1e-8)
		check.Near(t, "its error", 1e6*got.BetaError/want.BetaError, 1, 1e-8)
		check.Near(t, "strength", got.Model.Strength, want.Model.Strength, 1e-8)
	}
}

func TestTheDefaultQuadratureMeasuresTheInterior(t *testing.T) {
	for _, border := range []float64{0, 0.001, 0.03, 0.2} {
		side := 1 - 2*border
		for w, area := range map[geom.Window]float64{gibbsSquare: side * side, geom.Disc{X: 0.5, Y: 0.5, Radius: 0.5}: math.Pi * side * side / 4} {
			p := geom.Pattern{X: []float64{0.5}, Y: []float64{0.5}, Window: w}
			f := check.Must(fitGibbsOn(job.Job{}, p, GibbsSettings{Interaction: Hardcore, Radius: 1e-9, Border: border}, field.Grid{Box: gibbsSquare, Columns: 256, Rows: 256}))
			check.Near(t, fmt.Sprint("area of ", w, " within ", border), 1/f.Model.Beta, area, 5e-4)
		}
	}
}

func TestGibbsFitsAtTheirLimits(t *testing.T) {
	apart := geom.Pattern{X: []float64{3, 6, 3}, Y: []float64{3, 7, 8}, Window: geom.Box{Right: 10, Top: 10}}
	for _, g := range []Gibbs{{Radius: 1}, {Interaction: Hardcore, Radius: 1}} {
		f := gibbsFit(g, apart, 0)
		if check.Near(t, "beta", f.Model.Beta, 3/(64-3*math.Pi), 1e-3); f.Model.Strength != 0 || !f.Converged() {
			t.Errorf("got %v", f)
		}
	}
	twins := geom.Pattern{X: []float64{5, 5}, Y: []float64{5, 5}, Window: apart.Window}
	for want, c := range map[string]struct {
		geom.Pattern
		GibbsSettings
	}{
		"is 3.16228 from another": {apart, GibbsSettings{Interaction: Hardcore, Radius: math.Sqrt(10)}},
		"no point is 4 or more":   {apart, GibbsSettings{Radius: 4, Border: 4}},
		"cannot be estimated":     {apart, GibbsSettings{Radius: 20}},
		"border must not":         {apart, GibbsSettings{Radius: 1, Border: -1}},
		"radius must be":          {apart, GibbsSettings{}},
		"no finite estimate":      {twins, GibbsSettings{Interaction: AreaInteraction, Radius: 1}},
	} {
		_, err := FitGibbs(job.Job{}, c.Pattern, c.GibbsSettings)
		gibbsWantError(t, err, want)
	}
}

func BenchmarkFitStrauss(b *testing.B) {
	g := Gibbs{Beta: 6400, Strength: 0.4, Radius: 0.005}
	p := gibbsDraw(g, gibbsSquare, 1)[0].Pattern
	for _, tiles := range []int{150, 0} {
		b.Run(fmt.Sprint("grid=", tiles), func(b *testing.B) {
			for b.Loop() {
				gibbsFit(g, p, tiles)
			}
		})
	}
}
