package hawkes

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"

	"punctum/core/graph"
	"punctum/core/internal/par"
	"punctum/core/job"
	"punctum/core/kernel"
	"punctum/core/spectrum"
)

// listedEdges returns the edges, those of a procedural graph too.
func (m *Model) listedEdges(j job.Job) (graph.Edges, error) {
	if err := m.Check(); err != nil || m.Rule == nil {
		return m.Edges, err
	}
	return m.Rule.Edges(j)
}

// edgeTransforms returns each edge's weight times the transform of its delayed kernel.
func (m *Model) edgeTransforms(edges graph.Edges, frequency float64) []complex128 {
	var (
		last  kernel.Temporal
		shape complex128
	)
	transforms := make([]complex128, len(edges.Weight))
	for e, weight := range edges.Weight {
		if k := m.kernelOf(int32(e)); k != last {
			last, shape = k, k.Transform(frequency)
		}
		if transforms[e] = complex(weight, 0) * shape; m.delayOf(int32(e)) > 0 {
			transforms[e] *= kernel.Shift(frequency, m.delayOf(int32(e)))
		}
	}
	return transforms
}

// Spectrum returns Bartlett's spectrum (I - Φ)⁻¹ diag(rates) (I - Φ)⁻ᴴ, where Φ has the
// transforms of the edges and the rates are the stationary ones (Hawkes 1971).
//
// With G = (I - Φ)⁻¹ the events are G (M + Φ E), where M is the events less their intensity and E
// the events times their sizes less 1. Those are white and uncorrelated, so marks add
// Var(size) GΦ diag(rates) (GΦ)ᴴ.
func (m *Model) Spectrum(j job.Job, frequencies []float64) (*spectrum.Source, error) {
	n := m.Nodes()
	if err := cmp.Or(spectrum.CheckFrequencies(frequencies), spectrum.CheckNodes(n)); err != nil {
		return nil, err
	}
	if !m.Linear() {
		return nil, errors.New("with negative weights or refractory periods the spectrum has no formula; take the periodogram of a simulation")
	}
	if len(m.Baseline.Breaks) > 0 {
		return nil, errors.New("a baseline that varies in time is not stationary, so the model has no spectrum; take the periodogram of a simulation")
	}
	rates, err := m.StationaryRates(j)
	if err != nil {
		return nil, err
	}
	edges, err := m.listedEdges(j)
	deviation := m.Marks.deviation()
	factor := func(j job.Job, f int) ([]complex128, error) {
		u := make([]complex128, n*n)
		for node := range n {
			u[node*n+node] = 1
		}
		for e, transform := range m.edgeTransforms(edges, frequencies[f]) {
			u[int(edges.Target[e])*n+int(edges.Source[e])] -= transform
		}
		err := invertDominant(j, u, n)
		if deviation > 0 {
			u = besideOffspring(u, n, deviation)
		}
		for i := range u {
			u[i] *= complex(math.Sqrt(rates[i%n]), 0)
		}
		return u, err
	}
	return &spectrum.Source{Nodes: n, Frequencies: frequencies, Rates: rates, Factor: factor}, err
}

// besideOffspring returns each row of G followed by a multiple of that of GΦ, which is G - I.
func besideOffspring(g []complex128, n int, multiple float64) []complex128 {
	both := make([]complex128, 0, 2*len(g))
	for node := range n {
		row := g[node*n:][:n]
		both = append(both, row...)
		for source, v := range row {
			if source == node {
				v--
			}
			both = append(both, v*complex(multiple, 0))
		}
	}
	return both
}

// invertDominant is Gauss-Jordan elimination in place. It needs no pivoting: with a spectral
// radius below 1, some scaling of I - Φ is diagonally dominant. gonum has no complex solver.
func invertDominant(j job.Job, a []complex128, n int) error {
	for p := range n {
		pivot := a[p*n:][:n]
		scale := 1 / pivot[p]
		pivot[p] = 1
		for c := range pivot {
			pivot[c] *= scale
		}
		for r := range n {
			row := a[r*n:][:n]
			if times := row[p]; r != p && times != 0 {
				row[p] = 0
				for c, v := range pivot {
					row[c] -= times * v
				}
			}
		}
		if err := j.Err(); err != nil {
			return err
		}
	}
	return nil
}

// KernelTransform returns, by frequency, kx and ky, the sum over the edges of their transforms
// times exp(-i k·(target's position - source's)). It describes the kernels, not the events.
func (m *Model) KernelTransform(j job.Job, frequencies []float64, p spectrum.Plane) ([]complex128, error) {
	edges, err := m.listedEdges(j)
	if err := cmp.Or(err, spectrum.CheckFrequencies(frequencies)); err != nil {
		return nil, err
	}
	phases, err := p.Phases(j, len(frequencies))
	if err != nil {
		return nil, err
	}
	values, n := make([]complex128, len(frequencies)*p.Len()), m.Nodes()
	return values, par.For(j, len(frequencies), func(_, f int) (err error) {
		transforms := m.edgeTransforms(edges, frequencies[f])
		for k := 0; k < p.Len() && err == nil; k++ {
			v, sum := phases[k*n:][:n], complex128(0)
			for e, transform := range transforms {
				sum += transform * cmplx.Conj(v[edges.Target[e]]) * v[edges.Source[e]]
			}
			values[f*p.Len()+k], err = sum, j.Err()
		}
		return err
	})
}

// Frequencies returns count + 1 even steps from 0 that show the fastest edge: up to a cycle in
// its kernel's interquartile range, but no more than four in its median lag.
func (m *Model) Frequencies(count int) []float64 {
	highest := 0.0
	m.eachShape(func(k kernel.Temporal, delay float64) {
		spread := lagBeyond(k, 0.25) - lagBeyond(k, 0.75)
		highest = max(highest, min(1/spread, 4/(lagBeyond(k, 0.5)+delay)))
	})
	frequencies := make([]float64, count+1)
	for i := range frequencies {
		frequencies[i] = cmp.Or(highest, 1) * float64(i) / float64(count)
	}
	return frequencies
}

// eachShape visits the kernels and delays of the edges that have a weight.
func (m *Model) eachShape(visit func(k kernel.Temporal, delay float64)) {
	if m.Rule != nil {
		visit(m.Kernel, m.delayOf(0))
	}
	for e, weight := range m.Edges.Weight {
		if weight != 0 {
			visit(m.kernelOf(int32(e)), m.delayOf(int32(e)))
		}
	}
}

// lagBeyond gives a kernel's time scales. The quantiles of a heavy power law lie far beyond all
// that can be seen of it, so it counts as having the exponent 2.
func lagBeyond(k kernel.Temporal, mass float64) float64 {
	if law, ok := k.(kernel.PowerLaw); ok {
		k = kernel.PowerLaw{Exponent: max(law.Exponent, 2), Scale: law.Scale}
	}
	lag := []float64{mass}
	k.Lags(lag)
	return lag[0]
}
