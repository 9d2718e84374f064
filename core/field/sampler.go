package field

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Sampler draws a Gaussian field of mean 0 at the centres of a grid's cells, by circulant embedding
// (Dietrich and Newsam 1997). It is safe for concurrent use.
type Sampler struct {
	Covariance
	torus *torus
	roots spectrum
}

const (
	// The torus grows until its negative eigenvalues, which are dropped, change no correlation by more than this.
	embeddingError = 1e-9
	largestTorus   = 1 << 24
)

// NewSampler refuses a scale of so many cells that the torus would be too large.
func NewSampler(j job.Job, c Covariance, g Grid) (*Sampler, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	for t := newTorus(g, 0); t.size() <= largestTorus; {
		roots, _, err := t.spectra(j, c)
		if err != nil {
			return nil, err
		}
		lost := 0.0
		for i := range roots {
			for l, value := range roots[i] {
				lost, roots[i][l] = lost+max(-value, 0), math.Sqrt(c.Variance*max(value, 0))
			}
		}
		if lost <= embeddingError {
			return &Sampler{c, t, roots}, nil
		}
		dx, dy := t.spacing()
		across, up := float64(t.across)*dx, float64(t.up)*dy
		shorter := min(cmp.Or(across, up), cmp.Or(up, across))
		t = newTorus(g, max(1.5*shorter, min(4*c.Scale, 1e3*shorter)))
	}
	return nil, fmt.Errorf("%w: an exact field of the scale %.4g on a grid of %d by %d needs a transform of more than %d cells; give the field a coarser grid",
		job.ErrLimit, c.Scale, g.Columns, g.Rows, largestTorus)
}

// Walk is one draw of a field, a step at a time. It depends on its key alone.
type Walk struct {
	*Sampler
	job   job.Job
	key   rng.Key
	plane *plane
	keep  float64
	steps int
	// A transform gives two independent fields.
	fresh [2][]float64
	now   []float64
}

// Walk starts a draw whose steps are a time apart.
func (s *Sampler) Walk(j job.Job, key rng.Key, step float64) *Walk {
	cells := s.torus.Cells()
	return &Walk{
		Sampler: s, job: j, key: key, plane: s.torus.newPlane(j, s.torus.Columns), keep: s.Correlation(0, step),
		fresh: [2][]float64{make([]float64, cells), make([]float64, cells)}, now: make([]float64, cells),
	}
}

// Next returns the next step, in memory that the one after overwrites. An exponential covariance
// in time makes the steps an autoregression.
func (w *Walk) Next() ([]float64, error) {
	if w.steps%2 == 0 {
		if err := w.drawPair(w.key.Child(w.steps)); err != nil {
			return nil, err
		}
	}
	innovation := math.Sqrt((1 - w.keep) * (1 + w.keep))
	if w.steps == 0 {
		innovation = 1
	}
	for cell, value := range w.fresh[w.steps%2] {
		w.now[cell] = w.keep*w.now[cell] + innovation*value
	}
	w.steps++
	return w.now, nil
}

func (w *Walk) drawPair(key rng.Key) error {
	if err := w.plane.eachLine(w.job, func(quad int, line []vec.Complex) {
		stream := key.Child(quad).Stream()
		random := rand.New(&stream)
		for k := range line {
			for l := range 4 {
				line[k].Re[l], line[k].Im[l] = random.NormFloat64(), random.NormFloat64()
			}
		}
		w.roots.weigh(quad, line)
		w.plane.backward(quad, line)
	}); err != nil {
		return err
	}
	return w.plane.store(w.job, func(row, from, to int) {
		w.plane.mix(w.fresh[0], row, from, to, 1, 0)
		w.plane.mix(w.fresh[1], row, from, to, 0, 1)
	})
}

// Draw returns the field on a lattice that has the sampler's grid.
func (s *Sampler) Draw(j job.Job, l Lattice, key rng.Key) (*Frames, error) {
	walk, f := s.Walk(j, key, l.Spacing()[2]), &Frames{l, make([]float64, 0, l.Sites())}
	for range l.Steps {
		values, err := walk.Next()
		if err != nil {
			return nil, err
		}
		f.Values = append(f.Values, values...)
	}
	return f, nil
}
