package pattern

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/optim"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Contrast is the mean of (Observed^Exponent - theory^Exponent)² over the values that are
// not NaN (Diggle and Gratton 1984).
type Contrast struct {
	Observed []float64
	Exponent float64
	// Theory writes the model's curve for some positive parameters.
	Theory func(parameters, curve []float64)
}

// Minimum is the outcome of a search.
type Minimum struct {
	Parameters []float64
	Contrast   float64
	Stop       optim.Stop
	// AtBound says that a parameter ran to the end of its range.
	AtBound bool
}

// Converged reports whether a minimum was found.
func (m Minimum) Converged() bool { return m.Stop == optim.Converged && !m.AtBound }

// Reason names why the search ended.
func (m Minimum) Reason() string {
	if m.AtBound {
		return "at_bound"
	}
	return m.Stop.String()
}

// A parameter may move from its start by this much in its logarithm.
const contrastRange = 12

// Minimise searches by Gauss-Newton steps in the logarithms of the parameters. A contrast can
// have several minima, so it searches from each of the best three starts.
func (c Contrast) Minimise(j job.Job, starts ...[]float64) (Minimum, error) {
	if !(c.Exponent >= 0.01 && c.Exponent <= 4) {
		return Minimum{}, fmt.Errorf("exponent must be from 0.01 to 4, not %v", c.Exponent)
	}
	f := newFitting(c)
	if len(f.rows) <= len(starts[0]) || !(f.size > 0) {
		return Minimum{}, errors.New("the curve has too few positive values to fit; give a longer range of r")
	}
	tried := f.best(starts)
	if len(tried) == 0 {
		return Minimum{}, errors.New("the model's curve is not finite at the starting values")
	}
	var least Minimum
	for i, start := range tried {
		found, err := f.descend(j, start)
		if err != nil {
			return Minimum{}, err
		}
		// Rounding must not choose between searches that end together.
		if i == 0 || found.Contrast < (1-1e-6)*least.Contrast {
			least = found
		}
	}
	return least, nil
}

// best returns the few starts of least contrast, in that order.
func (f *fitting) best(starts [][]float64) (few [][]float64) {
	const searches = 3
	var contrasts []float64
	for _, start := range starts {
		residuals := f.residuals(start)
		if contrast := vec.Dot(residuals, residuals); contrast < math.Inf(1) {
			place, _ := slices.BinarySearch(contrasts, contrast)
			contrasts, few = slices.Insert(contrasts, place, contrast), slices.Insert(few, place, start)
		}
	}
	return few[:min(len(few), searches)]
}

func (f *fitting) descend(j job.Job, start []float64) (Minimum, error) {
	f.start = start
	found, err := optim.Maximise(j, f.objective, optim.Point{Local: [][]float64{{}}, Shared: make([]float64, len(f.start))}, optim.Settings{
		Lower: -contrastRange, Upper: contrastRange, Observations: []float64{1}, MaxEvaluations: 500,
		Enough: func(value, gain float64) bool { return gain < 1e-14*(1e-6-value) },
	})
	if err != nil {
		return Minimum{}, err
	}
	parameters := f.parameters(found.Shared)
	residuals := f.residuals(parameters)
	contrast := vec.Dot(residuals, residuals) * f.size * f.size / float64(len(f.rows))
	return Minimum{parameters, contrast, found.Stop, floats.Norm(found.Shared, math.Inf(1)) > contrastRange-1e-3}, nil
}

// fitting is a Contrast divided by the size of its target, so that units do not matter.
type fitting struct {
	Contrast
	rows          []int
	target, start []float64
	size          float64
}

func newFitting(c Contrast) *fitting {
	f := &fitting{Contrast: c}
	for row, value := range c.Observed {
		if !math.IsNaN(value) {
			f.rows, f.target = append(f.rows, row), append(f.target, math.Pow(max(value, 0), c.Exponent))
		}
	}
	f.size = math.Sqrt(vec.Dot(f.target, f.target))
	return f
}

func (f *fitting) parameters(logs []float64) []float64 {
	parameters := slices.Clone(f.start)
	for p, log := range logs {
		parameters[p] *= math.Exp(log)
	}
	return parameters
}

func (f *fitting) residuals(parameters []float64) []float64 {
	curve, residuals := make([]float64, len(f.Observed)), make([]float64, len(f.rows))
	f.Theory(parameters, curve)
	for i, row := range f.rows {
		value := max(curve[row], 0)
		if f.Exponent == 0.25 {
			value = math.Sqrt(math.Sqrt(value))
		} else {
			value = math.Pow(value, f.Exponent)
		}
		residuals[i] = (value - f.target[i]) / f.size
	}
	return residuals
}

func (f *fitting) objective(at optim.Point, blocks []optim.Block) error {
	const step = 1e-5
	n, b, residuals := len(at.Shared), &blocks[0], f.residuals(f.parameters(at.Shared))
	slopes := make([][]float64, n)
	for p := range slopes {
		up, down := slices.Clone(at.Shared), slices.Clone(at.Shared)
		up[p], down[p] = up[p]+step, down[p]-step
		slopes[p] = f.residuals(f.parameters(up))
		floats.Sub(slopes[p], f.residuals(f.parameters(down)))
		floats.Scale(1/(2*step), slopes[p])
	}
	if b.Value = -vec.Dot(residuals, residuals) / 2; math.IsNaN(b.Value) {
		b.Value = math.Inf(-1)
	}
	for p := range slopes {
		b.Gradient[p] = -vec.Dot(slopes[p], residuals)
		for q := range slopes {
			b.Information[p*n+q] = vec.Dot(slopes[p], slopes[q])
		}
	}
	return nil
}
