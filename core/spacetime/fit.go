package spacetime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// FitSettings describe a fit. Its kernel is the same for all pairs of nodes.
type FitSettings struct {
	// Kernel gives the Form, TauMax, RMax and Shape; with Fixed, everything.
	Kernel   Kernel
	Fixed    bool
	Conserve bool
	// Each node's background is a multiple of Shape, which is constant if nil. With a Bandwidth,
	// each has its own kernel estimate, kept on Grid.
	Shape     *Background
	Bandwidth float64
	Grid      field.Grid
	// Shaper, if not nil, estimates one shape for all nodes.
	Shaper Shaper

	EM            bool
	MaxIterations int
}

// Estimate is a fitted model.
type Estimate struct {
	Model *Model
	// Values has each node's multiple of its shape, which if estimated integrates to 1; then the
	// adjacency; then the kernel's parameters, which KernelNames lists.
	Values      []float64
	KernelNames []string
	// Covariance gives NaN for a parameter at a bound. An estimated shape is taken as known.
	Covariance    func(a, b int) float64
	AtBound       []bool
	LogLikelihood float64
	Stop          optim.Stop
	Evaluations   int
	// Trace has the log-likelihood at each iteration of EM, with the last shape.
	Trace []float64
}

// Converged reports whether a maximum was reached.
func (e *Estimate) Converged() bool { return e.Stop == optim.Converged }

// MostFittedNodes is the limit of a fit.
const MostFittedNodes = 100

type fitter struct {
	*objective
	FitSettings
	at       optim.Point
	estimate Estimate
}

// CheckFittable reports a record that is too large or too small for a fit.
func (r *Record) CheckFittable() error {
	if r.Nodes > MostFittedNodes {
		return fmt.Errorf("%w: a space-time fit has at most %d nodes, not %d", job.ErrLimit, MostFittedNodes, r.Nodes)
	}
	if r.Observed() < 2 || !(r.Duration() > 0) {
		return errors.New("a fit needs at least 2 events, observed for some time")
	}
	return nil
}

// Fit maximises the likelihood. It needs no starting values.
func Fit(j job.Job, r *Record, s FitSettings) (*Estimate, error) {
	if err := r.CheckFittable(); err != nil {
		return nil, err
	}
	f, err := newFitter(j, r, s)
	if err != nil {
		return nil, err
	}
	shapes := slices.Repeat([]Background{*f.Shape}, r.Nodes)
	if s.estimatesShape() {
		shapes, err = f.alternate()
	} else if err = f.start(); err == nil {
		err = f.climb()
	}
	if err != nil {
		return nil, err
	}
	return f.report(shapes)
}

func newFitter(j job.Job, r *Record, s FitSettings) (*fitter, error) {
	if s.Shape, s.MaxIterations = cmp.Or(s.Shape, &Background{Level: 1}), cmp.Or(s.MaxIterations, 500); s.estimatesShape() {
		s.Shape = &Background{Level: 1 / r.Measure()}
	}
	trial := s.Kernel
	if !s.Fixed {
		trial.Decay, trial.Scale, trial.ScaleY = 1, 1, 1
	}
	if err := (&Model{r.Domain, []Background{*s.Shape}, []float64{0}, []Kernel{trial}, false}).Check(); err != nil {
		return nil, err
	}
	o := &objective{
		Record: r, job: j, conserve: s.Conserve || r.Network != nil, kernel: parametrisation{s.Kernel, s.Fixed},
		shape: make([]float64, len(r.T)), background: slices.Repeat([]float64{1}, len(r.T)),
	}
	integral, err := s.Shape.Integral(j, r.Domain, r.Span().Start, r.Span().End)
	if err != nil {
		return nil, err
	}
	exposure := 0.0
	for _, seq := range r.Sequences {
		exposure += integral(seq.Start, seq.End)
	}
	if o.exposure = slices.Repeat([]float64{exposure}, r.Nodes); !(exposure > 0) {
		return nil, errors.New("the background is 0 throughout the domain")
	}
	return &fitter{objective: o, FitSettings: s}, par.Each(j, len(r.T), 1024, func(_, row int) error {
		o.shape[row] = s.Shape.At(r.x[row], r.y[row], r.T[row])
		return nil
	})
}

func (f *fitter) start() error {
	const manyRows, headRows = 60_000, 20_000
	share := 0.3
	if !f.Fixed {
		k := &f.kernel.origin
		var err error
		if k.Decay, k.Scale, share, err = f.scan(); err != nil {
			return err
		}
		if k.Form == Anisotropic {
			k.ScaleY = k.Scale
		}
	}
	f.at = optim.Point{Shared: make([]float64, len(f.kernel.names()))}
	for node, count := range f.counts() {
		weights := slices.Repeat([]float64{share * count / float64(f.Observed())}, f.Nodes)
		f.at.Local = append(f.at.Local, append([]float64{(1 - share) * count / f.exposure[node]}, weights...))
	}
	if err := f.checkPossible(); err != nil || len(f.T) < manyRows {
		return err
	}
	// A long record starts from the fit to its beginning.
	head, err := newFitter(f.job, f.head(headRows), f.FitSettings)
	if err != nil {
		return f.job.Err()
	}
	if head.kernel, head.at, head.EM = f.kernel, f.at, false; f.estimatesShape() {
		head.shape = f.shape
	}
	if head.climb() != nil || !head.estimate.Converged() || slices.ContainsFunc(head.at.Shared, atBound) {
		return f.job.Err()
	}
	for node, local := range head.at.Local {
		for i, value := range local {
			local[i] = max(value, 0.01*f.at.Local[node][i])
		}
	}
	f.at, f.estimate.Evaluations = head.at, head.estimate.Evaluations
	return nil
}

// checkPossible reports an event that neither the background nor the starting kernel can explain.
func (f *fitter) checkPossible() error {
	if !slices.Contains(f.shape, 0) {
		return nil
	}
	p, err := f.prepare(f.at.Shared)
	if err == nil {
		_, err = f.expect(p, f.at.Local)
	}
	if row := slices.IndexFunc(f.background, math.IsNaN); err == nil && row >= 0 {
		return fmt.Errorf("the background is 0 at the event in row %d (counting from 0), at x = %v, y = %v, and no earlier event is near it; "+
			"add a small level to the background, or drop such events", f.InputRow(row), f.X[row], f.Y[row])
	}
	return err
}

func atBound(shared float64) bool { return math.Abs(shared) >= sharedRange }

func (f *fitter) settings() optim.Settings {
	return optim.Settings{
		Lower: -sharedRange, Upper: sharedRange, Observations: f.counts(), MaxEvaluations: f.MaxIterations,
		Enough: func(_, gain float64) bool { return gain < 1e-6+1e-9*float64(f.Observed()) },
	}
}

func (f *fitter) climb() (err error) {
	if f.EM {
		f.at, f.estimate.Stop, f.estimate.Trace, err = f.climbByEM(f.at, f.MaxIterations)
		f.estimate.Evaluations += len(f.estimate.Trace)
		return err
	}
	result, err := optim.Maximise(f.job, f.evaluate, f.at, f.settings())
	if err == nil {
		f.at, f.estimate.Stop = result.Point, result.Stop
		f.estimate.Evaluations += result.Evaluations
	}
	return err
}

func (f *fitter) report(shapes []Background) (*Estimate, error) {
	// A search that may not move gives the information at the estimate.
	still := f.settings()
	still.MaxEvaluations, still.Enough = 1, func(_, _ float64) bool { return false }
	result, err := optim.Maximise(f.job, f.evaluate, f.at, still)
	if err != nil {
		return nil, err
	}
	covariance, err := result.Covariance(f.job)
	if err != nil {
		return nil, err
	}
	e, n := &f.estimate, f.Nodes
	e.Model = &Model{Domain: f.Domain, Kernels: []Kernel{f.kernel.at(f.at.Shared)}, Conserve: f.Conserve}
	e.KernelNames, e.LogLikelihood = f.kernel.names(), f.value
	var indices []optim.Index
	var factors []float64
	add := func(index optim.Index, value, factor float64, bound bool) {
		indices, factors, e.Values, e.AtBound = append(indices, index), append(factors, factor), append(e.Values, value), append(e.AtBound, bound)
	}
	for node, local := range f.at.Local {
		e.Model.Backgrounds, e.Model.Adjacency = append(e.Model.Backgrounds, shapes[node].Scaled(local[0])), append(e.Model.Adjacency, local[1:]...)
		add(optim.Index{Block: node}, local[0], 1, local[0] == 0)
	}
	for i, weight := range e.Model.Adjacency {
		add(optim.Index{Block: i / n, Position: 1 + i%n}, weight, 1, weight == 0)
	}
	points := stencil(f.at.Shared)
	for a, value := range f.kernel.values(f.at.Shared) {
		slope := (f.kernel.values(points[1+2*a])[a] - f.kernel.values(points[2+2*a])[a]) / (2 * differenceStep)
		add(optim.Index{Block: optim.Shared, Position: a}, value, slope, atBound(f.at.Shared[a]))
	}
	e.Covariance = func(a, b int) float64 { return factors[a] * factors[b] * covariance.At(indices[a], indices[b]) }
	if !f.estimatesShape() {
		return e, nil
	}
	// The fit left each event out of its own background, which the model cannot.
	evaluator, err := e.Model.On(f.job, f.Record)
	if err != nil {
		return nil, err
	}
	scores, err := evaluator.Scores()
	e.LogLikelihood = 0
	for _, s := range scores {
		e.LogLikelihood += s.LogLikelihood()
	}
	return e, err
}
