package cox

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/cox/laplace"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/optim"
	"punctum/core/internal/vec"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// HawkesFit is a fitted Hawkes. Its Estimate has the baselines of the prior.
type HawkesFit struct {
	*spacetime.Estimate
	Process *Hawkes
	// Rates is the background of all nodes together.
	Rates *Rates
	// Parameters are the field's.
	Parameters []Parameter
}

// background is a spacetime.Shaper: a field fitted to the events' probabilities of having no parent.
type background struct {
	*laplace.Solver
	trend *linear
	// rows are the observed ones, and sites has theirs.
	rows, sites []int32
	exposure    []float64
	duration    float64
	rounds      int
	rested      bool
	posterior   laplace.Posterior
	// unit times exp(LogMean) is the shape.
	unit float64
}

func newBackground(j job.Job, r *spacetime.Record, l field.Lattice, settings laplace.Settings) (*background, error) {
	b := &background{duration: r.Duration(), trend: &linear{counts: make([]float64, l.Sites())}}
	binned, err := Bin(j, l, geom.Pattern{X: r.X, Y: r.Y, Window: r.Window}, r.T)
	if err != nil {
		return nil, err
	}
	watched := make([]float64, l.Steps)
	for _, seq := range r.Sequences {
		for row := seq.First; row < seq.Hi; row++ {
			b.rows, b.sites = append(b.rows, int32(row)), append(b.sites, binned.Site[row])
		}
		for step := range watched {
			// The margin gives some exposure to an event on the border of a step.
			watched[step] += max(min(seq.End, l.Time(float64(step+1)))-max(seq.Start, l.Time(float64(step))), 1e-12*seq.Duration())
		}
	}
	for site := range l.Sites() {
		b.exposure = append(b.exposure, binned.Areas[site%l.Cells()]*watched[site/l.Cells()])
		b.trend.logExposure = append(b.trend.logExposure, math.Log(b.exposure[site]))
	}
	b.trend.start = slices.Repeat([]float64{math.Log(float64(len(b.rows))/vec.Sum(b.exposure)) - 1}, l.Sites())
	b.trend.columns = [][]float64{slices.Repeat([]float64{1}, l.Sites())}
	b.Solver, err = laplace.NewSolver(j, laplace.Problem{
		Lattice: l, Counts: b.trend.counts, Inside: binned.Inside, Settings: settings, Trend: b.trend.terms, Theta: []float64{0}, Bounds: [][2]float64{{-30, 30}},
	})
	return b, err
}

// AtRows leaves each event out of its own background, or the field would explain every event by itself.
func (b *background) AtRows(_ job.Job, probabilities, shape []float64) (err error) {
	clear(b.Counts)
	total, squares := 1e-9, 1e-9
	for i, row := range b.rows {
		p := probabilities[row]
		b.Counts[b.sites[i]], total, squares = b.Counts[b.sites[i]]+p, total+p, squares+p*p
	}
	b.Efficiency = max(squares/total, 0.05)
	// At first all events count, and a field fitted to them would take the clusters for itself.
	if b.rested, err = b.Climb(0.01, min(b.rounds, 1)*20); err != nil {
		return err
	}
	b.rounds++
	if b.posterior, err = b.Posterior(nil); err != nil {
		return err
	}
	means := make([]float64, b.Sites())
	vec.Exp(means, b.posterior.LogMean)
	b.unit = b.duration / vec.Dot(means, b.exposure)
	for i, row := range b.rows {
		shape[row] = b.unit * means[b.sites[i]] * math.Exp(-b.posterior.Variance[b.sites[i]]*probabilities[row])
	}
	return nil
}

// Settled waits for the field's parameters, which move only so far in a round, and not at all in the first.
func (b *background) Settled() bool {
	return b.rounds > 1 && b.rested && b.Stop != optim.IterationLimit
}

func (b *background) Background(job.Job, []float64, field.Grid) (spacetime.Background, error) {
	return spacetime.Background{Frames: Continued(b.Solver, b.posterior)}.Scaled(b.priorShape()), nil
}

func (b *background) priorShape() float64 { return b.unit * math.Exp(b.Covariance.Variance/2) }

// FitHawkes alternates the fit of the excitation with that of the field. All sequences have the one field.
func FitHawkes(j job.Job, r *spacetime.Record, l field.Lattice, latent laplace.Settings, settings spacetime.FitSettings) (*HawkesFit, error) {
	if err := r.CheckFittable(); err != nil {
		return nil, err
	}
	b, err := newBackground(j, r, l, latent)
	if err != nil {
		return nil, err
	}
	settings.Shaper = b
	e, err := spacetime.Fit(j, r, settings)
	if err != nil {
		return nil, err
	}
	covariance, err := b.Errors()
	if err != nil {
		return nil, err
	}
	e.Stop = cmp.Or(e.Stop, b.Stop)
	mean, total := *e.Model, 0.0
	mean.Backgrounds = nil
	for node := range r.Nodes {
		total += e.Values[node]
		e.Values[node] *= b.priorShape()
		mean.Backgrounds = append(mean.Backgrounds, spacetime.Background{Level: e.Values[node]})
	}
	// A baseline is the mean over all fields, of which the data show one.
	given, n := e.Covariance, 1+len(b.Free)
	level := covariance[0]
	if len(b.Free) > 0 && b.Free[0] == field.InVariance && !math.IsNaN(covariance[n+1]) {
		level += b.Covariance.Variance * (covariance[1] + b.Covariance.Variance*covariance[n+1]/4)
	}
	e.Covariance = func(p, q int) float64 {
		value := given(p, q)
		for _, k := range []int{p, q} {
			if k < r.Nodes {
				value *= b.priorShape()
			}
		}
		if max(p, q) < r.Nodes {
			value += e.Values[p] * e.Values[q] * level
		}
		return value
	}
	return &HawkesFit{
		Estimate: e, Process: &Hawkes{&mean, FittedField(b.Solver), Continued(b.Solver, b.posterior)}, Parameters: FieldParameters(b.Solver, covariance),
		Rates: NewRates(b.Solver, b.posterior, func(int) float64 { return math.Log(total * b.unit) }),
	}, nil
}
