package cox

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
	"punctum/core/pattern"
)

// LGCP is a log-Gaussian Cox process: Poisson, given the intensity Mean × exp(field - variance / 2).
type LGCP struct {
	Mean  pattern.Poisson
	Field *Field
}

// Excess implements pattern.SecondOrder: the pair correlation is the exponential of the covariance.
func (m LGCP) Excess(r float64) (k, g float64) {
	excess := func(r float64) float64 { return math.Expm1(m.Field.Variance * m.Field.Correlation(r, 0)) }
	end := min(r, 50*m.Field.Scale)
	for from, to := 0.0, m.Field.Scale/64; from < end; from, to = to, 2*to {
		k += quad.Fixed(func(s float64) float64 { return 2 * math.Pi * s * excess(s) }, from, min(to, end), 16, nil, 0)
	}
	return k, excess(r)
}

// factors returns exp(field - variance / 2), which has the mean 1.
func (f *Field) factors(j job.Job, b geom.Box, w events.Window, key rng.Key) (*field.Frames, error) {
	frames, err := f.draw(j, b, w, key)
	if err == nil {
		floats.AddConst(-f.Variance/2, frames.Values)
		vec.Exp(frames.Values, frames.Values)
	}
	return frames, err
}

// Simulate implements pattern.Process.
func (m LGCP) Simulate(j job.Job, w geom.Window, key rng.Key) (sample pattern.Sample, err error) {
	if m.Field.Moves() {
		return sample, errors.New("the field changes in time, so the model is not one of a pattern in the plane")
	}
	sample.Window = w
	return sample, m.eachStep(j, w, events.Window{End: 1}, key, func(_, _ float64, x, y []float64) error {
		sample.X, sample.Y = x, y
		return nil
	})
}

// eachStep draws the points of each step of the field, under the Mean's bound on each cell.
func (m LGCP) eachStep(j job.Job, w geom.Window, span events.Window, key rng.Key, visit func(from, to float64, x, y []float64) error) error {
	if err := pattern.CheckPlanar(w); err != nil {
		return err
	}
	ofField, ofEvents := Streams(key)
	factors, err := m.Field.factors(j, w.Bounds(), span, ofField)
	if err != nil {
		return err
	}
	if m.Mean.Raster != nil {
		if m.Mean.Raster, err = m.Mean.Raster.Extended(j, w); err == nil {
			err = m.Mean.Raster.Covers(j, w)
		}
	}
	bounds, stream := m.bounds(factors.Grid), ofEvents.Stream()
	for step := 0; step < factors.Steps && err == nil; step++ {
		proposal := factors.Frame(step)
		floats.Mul(proposal.Values, bounds)
		floats.Scale(factors.Spacing()[2], proposal.Values)
		var s pattern.Sample
		if s, err = (pattern.Poisson{Raster: proposal}).Simulate(j, w, ofEvents.Child(step)); err != nil {
			return err
		}
		kept := 0
		for i, x := range s.X {
			if m.Mean.Raster == nil || stream.Uniform()*bounds[proposal.Locate(x, s.Y[i])] < m.Mean.At(x, s.Y[i]) {
				s.X[kept], s.Y[kept], kept = x, s.Y[i], kept+1
			}
		}
		err = cmp.Or(visit(factors.Time(float64(step)), factors.Time(float64(step+1)), s.X[:kept], s.Y[:kept]), j.Err())
	}
	return err
}

func (m LGCP) bounds(g field.Grid) []float64 {
	if m.Mean.Raster == nil {
		return slices.Repeat([]float64{m.Mean.Rate}, g.Cells())
	}
	return m.Mean.Raster.Highest(g)
}

// Paths draws sequences in space and time. Sequence i depends on the seed and i alone.
func (m LGCP) Paths(j job.Job, w geom.Window, sim hawkes.Simulation) ([]hawkes.Path, error) {
	mean, err := m.Mean.In(j, w)
	if err != nil {
		return nil, err
	}
	expected := 0.0
	for _, span := range sim.Windows {
		expected, err = expected+mean.Mass*span.Duration(), cmp.Or(err, span.Check())
	}
	reserve := func(events float64) error { return job.Reserve(120*events, fmt.Sprintf("%.3g events", events)) }
	if err := cmp.Or(err, reserve(expected)); err != nil {
		return nil, err
	}
	paths, within := make([]hawkes.Path, len(sim.Windows)), j.Within(len(sim.Windows))
	var held atomic.Int64
	return paths, par.For(j, len(paths), func(_, i int) error {
		key, p := rng.Key(sim.Seed).Child(i), &paths[i]
		stream, sorter := key.Stream(), order.Sorter{}
		return m.eachStep(within, w, sim.Windows[i], key, func(from, to float64, x, y []float64) error {
			times := make([]order.Item, len(x))
			for k := range times {
				times[k].Key = min(from+(to-from)*stream.Uniform(), sim.Windows[i].End)
			}
			// The places are independent of the times, so only the times need sorting.
			times, err := sorter.Sort(within, times)
			for _, t := range times {
				p.T, p.Node = append(p.T, t.Key), append(p.Node, 0)
			}
			p.X, p.Y = append(p.X, x...), append(p.Y, y...)
			return cmp.Or(err, reserve(float64(held.Add(int64(len(x))))))
		})
	})
}
