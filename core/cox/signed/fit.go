package signed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"punctum/core/cox"
	"punctum/core/cox/laplace"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/pattern"
)

// Design is what to fit. All sequences have the one field.
type Design struct {
	// Model has the Window, the Recovery, any known Mean, and the parameters that are held.
	Model
	// Held says which of the kernel's are, and LevelHeld whether the Level is.
	Held      [kernelParameters]bool
	LevelHeld bool
	// The mean also has a multiple of each of the Covariates. They are on the grid of the Mean, if there is one.
	Grid       field.Grid
	Covariates []pattern.Covariate
	// Lattice is the field's. Without one there is no field.
	Lattice field.Lattice
	laplace.Settings
}

const (
	// An estimate's jump is at most this in size.
	highestJump = 100
	// The quadrature is refined, up to a level, while its error in the log-likelihood is above both of these.
	finestLevel, enoughError, enoughErrorEach = 3, 0.1, 2e-5
)

func (d *Design) hasField() bool { return d.Lattice.Steps > 0 }

func (d *Design) check(ev *events.Table) error {
	// A parameter that is not held may have any value.
	probe, side := d.Model, geom.Diameter(d.Window)
	if !d.Held[Decay] {
		probe.Decay = 1
	}
	if !d.Held[Scale] {
		probe.Scale = side
	}
	switch {
	case len(d.Covariates) > cox.MostCovariates:
		return fmt.Errorf("%w: a fit has at most %d covariates, not %d", job.ErrLimit, cox.MostCovariates, len(d.Covariates))
	case ev.Observed() < 2 || !(ev.Duration() > 1e-40 && ev.Duration() < 1e40):
		return fmt.Errorf("a fit needs at least 2 events over some time, but there are %d in a time of %v", ev.Observed(), ev.Duration())
	case !slices.ContainsFunc(ev.Sequences, func(s events.Sequence) bool { return s.Hi > s.Lo && ev.T[s.Lo]+d.Recovery < s.End }) && !d.Held[Alpha]:
		return errors.New("no event begins to act before the end, so alpha cannot be estimated; lower recovery")
	}
	return probe.Check()
}

func (d *Design) newTrend(j job.Job, ev *events.Table) (t *trend, err error) {
	span := ev.Span()
	whole := field.Lattice{Grid: field.Grid{Box: d.Window.Bounds(), Columns: 1, Rows: 1}, Start: span.Start, End: span.End, Steps: 1}
	t = &trend{job: j, ev: ev, window: d.Window, lattice: cmp.Or(d.Lattice, whole), known: d.base(), grid: cmp.Or(d.Grid, whole.Grid), held: d.Kernel}
	lattices := append(t.known.lattices(), t.lattice, field.Lattice{Grid: t.grid, Steps: 1})
	if t.patches, err = newPatches(j, d.Window, lattices); err != nil {
		return nil, err
	}
	size := float64(len(d.Covariates) + 2 + kernelParameters)
	t.steps = changes(lattices, span)
	if err := job.Reserve(size*(100*float64(t.lattice.Sites())+30*float64(len(ev.T)))+8*float64(len(t.steps)*len(ev.Sequences)), "the fit"); err != nil {
		return nil, err
	}
	t.watched = make([]float64, len(t.steps)-1)
	for _, seq := range ev.Sequences {
		cuts := changes(lattices, seq.Window)
		for k, end := range cuts[1:] {
			t.watched[sort.SearchFloat64s(t.steps, end)-1] += end - cuts[k]
		}
		t.cuts = append(t.cuts, cuts)
	}
	for which, held := range d.Held {
		// Without alpha, the rest of the kernel has no effect.
		if !held && !(d.Held[Alpha] && d.Alpha == 0) {
			t.free = append(t.free, which)
		}
	}
	return t, nil
}

// bin returns which sites are inside.
func (t *trend) bin() ([]bool, error) {
	binned, err := cox.Bin(t.job, t.lattice, geom.Pattern{X: t.ev.X, Y: t.ev.Y, Window: t.window}, t.ev.T)
	if err != nil {
		return nil, err
	}
	t.sites, t.counts = binned.Site, make([]float64, t.lattice.Sites())
	for _, seq := range t.ev.Sequences {
		for row := seq.First; row < seq.Hi; row++ {
			cells := t.lattice.Cells()
			t.sites[row] = int32(t.lattice.Step(justInside(t.ev.T[row], seq.Window))*cells + int(t.sites[row])%cells)
			t.counts[t.sites[row]]++
		}
	}
	return binned.Inside, nil
}

// standardise sets the columns. It returns what a unit of each one's parameter adds to the level, and to its covariate's coefficient.
func (d *Design) standardise(t *trend) (effects [][2]float64, err error) {
	if !d.LevelHeld {
		t.columns, effects = append(t.columns, slices.Repeat([]float64{1}, t.grid.Cells())), append(effects, [2]float64{1, 0})
	}
	areas := make([]float64, t.grid.Cells())
	for _, p := range t.patches.all {
		areas[cell(&t.grid, p.x, p.y)] += p.area
	}
	for _, c := range d.Covariates {
		column, weights := slices.Clone(c.Values), slices.Clone(areas)
		for at, value := range column {
			if math.IsNaN(value) {
				column[at], weights[at] = 0, 0
			}
		}
		centre, spread := stat.PopMeanStdDev(column, weights)
		if d.LevelHeld {
			centre, spread = 0, math.Hypot(centre, spread)
		}
		if !(spread > 1e-10*math.Abs(centre) && spread < 1e100) {
			return nil, fmt.Errorf("the covariate %.40s is constant in the window, or too large; drop it, or scale it", c.Name)
		}
		for at, value := range c.Values {
			if column[at] = (value - centre) / spread; math.IsNaN(value) {
				column[at] = 0
			}
		}
		t.columns, effects = append(t.columns, column), append(effects, [2]float64{-centre / spread, 1 / spread})
	}
	return effects, nil
}

// limits returns those of the search for the kernel, but for the jump's.
func (d *Design) limits(ev *events.Table) *[kernelParameters][2]float64 {
	longest, side := 0.0, geom.Diameter(d.Window)
	for _, seq := range ev.Sequences {
		longest = max(longest, seq.Duration())
	}
	fastest := 1e3 * float64(ev.Observed()) / ev.Duration()
	if d.Recovery > 0 { // beyond this, alpha is more than e^50 times the effect
		fastest = min(fastest, 50/d.Recovery)
	}
	return &[...][2]float64{
		Decay: {math.Log(min(0.1/longest, fastest/100)), math.Log(fastest)}, Scale: {math.Log(side / 2e4), math.Log(side)}, Correlation: {-2.3, 2.3},
	}
}

// start returns the first parameters, and their bounds.
func (d *Design) start(t *trend) (theta []float64, bounds [][2]float64, err error) {
	limits := d.limits(t.ev)
	if len(t.free) == 0 {
		t.held.Decay, t.held.Scale = cmp.Or(d.Decay, 1/t.ev.Duration()), cmp.Or(d.Scale, geom.Diameter(d.Window))
	}
	theta, bounds = make([]float64, len(t.columns)), slices.Repeat([][2]float64{{-30, 30}}, len(t.columns))
	if len(t.free) > 0 {
		k, jump, err := t.scan(limits)
		if err != nil {
			return nil, nil, err
		}
		crowd := float64(t.ev.Observed()) / t.ev.Duration() * min(k.area()/d.Window.Area(), 1) / k.Decay
		t.unit = 1 / (1 + crowd)
		limits[Alpha] = [2]float64{-math.Asinh(highestJump / t.unit), math.Asinh(highestJump / t.unit)}
		// At a jump of 0 the likelihood is flat in the others.
		jump = math.Copysign(max(math.Abs(jump), 0.01*t.unit), jump)
		first := [...]float64{math.Asinh(jump / t.unit), math.Log(k.Decay), math.Log(k.Scale), 0}
		for _, which := range t.free {
			theta, bounds = append(theta, clamp(first[which], limits[which][0], limits[which][1])), append(bounds, limits[which])
		}
	}
	in, err := t.integrate(theta, false)
	if err != nil {
		return nil, nil, err
	}
	total := 0.0
	for own := range slices.Chunk(in.exposure, 1+len(theta)) {
		total += own[0]
	}
	if !(total > 0 && total < math.MaxFloat64 && in.value > math.Inf(-1)) {
		return nil, nil, errors.New("the likelihood is 0 at the parameters that are held; check mean, which is a logarithm, and alpha")
	}
	if !d.LevelHeld {
		if t.known.level += math.Log(float64(t.ev.Observed()) / total); d.hasField() {
			t.known.level -= 0.25
		}
	}
	return theta, bounds, nil
}

// Fit maximises the likelihood, with any field integrated out by Laplace's approximation.
func (d Design) Fit(j job.Job, ev *events.Table) (*Fit, error) {
	if err := d.check(ev); err != nil {
		return nil, err
	}
	t, err := d.newTrend(j, ev)
	if err != nil {
		return nil, err
	}
	inside, err := t.bin()
	effects, badCovariate := d.standardise(t)
	if err := cmp.Or(err, badCovariate); err != nil {
		return nil, err
	}
	p := laplace.Problem{Lattice: t.lattice, Counts: t.counts, Inside: inside, Trend: t.terms, Settings: d.Settings}
	if !d.hasField() {
		p.Counts, p.Trend = []float64{0}, t.alone
		p.Covariance, p.Held = field.Covariance{Scale: 1, Smoothness: 0.5}, [3]bool{true, true, true}
	}
	j.Begin(0)
	if p.Theta, p.Bounds, err = d.start(t); err != nil {
		return nil, err
	}
	s, err := laplace.NewSolver(j, p)
	if err != nil {
		return nil, err
	}
	f := &Fit{}
	for {
		if err := s.Fit(); err != nil {
			return nil, err
		}
		if f.QuadratureError, err = t.doubt(s.Theta); err != nil {
			return nil, err
		}
		f.Doubtful = !(f.QuadratureError <= max(enoughError, enoughErrorEach*float64(ev.Observed())))
		if !f.Doubtful || t.level == finestLevel || s.Evaluations >= s.MaxEvaluations {
			break
		}
		t.refine()
	}
	return f, d.report(f, t, s, effects)
}
