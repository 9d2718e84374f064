// Package cox has processes whose rate is the exponential of a Gaussian field, with their simulators and fitters.
package cox

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Field is a Gaussian field of mean 0 that is constant on the sites of a lattice over wherever it is
// needed. It is safe for concurrent use, and must not be copied.
type Field struct {
	field.Covariance
	// Cells has the columns, rows and any steps. The covariance resolves those that are left out.
	Cells []int `json:"grid,omitempty"`

	mutex   sync.Mutex
	grid    field.Grid
	sampler *field.Sampler
}

// Check reports a field that is not valid.
func (f *Field) Check() error {
	switch n := len(f.Cells); {
	case n == 1 || n > 3 || n > 0 && slices.Min(f.Cells) < 1:
		return fmt.Errorf("a grid has at least 1 cell along x and y, and perhaps some steps of time, not %v", f.Cells[:min(n, 4)])
	case n == 3 && !f.Moves():
		return errors.New("a grid of three numbers has steps of time, so the field needs a time_scale")
	}
	return f.Covariance.Check()
}

// InLogarithm is Check for a field whose exponential is to be a rate.
func (f *Field) InLogarithm() error { return cmp.Or(f.CheckLogarithm(), f.Check()) }

// Shape returns the field's lattice on a box and a time, without asking whether all its steps fit in memory.
func (f *Field) Shape(b geom.Box, w events.Window) (field.Lattice, error) {
	var cells [3]int
	cells[0], cells[1], cells[2] = f.Resolve(b, w.Duration())
	copy(cells[:], f.Cells)
	g, err := field.NewGrid(b, cells[0], cells[1])
	return field.Lattice{Grid: g, Start: w.Start, End: w.End, Steps: cells[2]}, err
}

// Sampler returns that of a grid. It remembers the last.
func (f *Field) Sampler(j job.Job, g field.Grid) (_ *field.Sampler, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.sampler == nil || f.grid != g {
		f.grid = g
		f.sampler, err = field.NewSampler(j, f.Covariance, g)
	}
	return f.sampler, err
}

// Streams splits a sequence's key into that of its field and that of its events.
func Streams(sequence rng.Key) (ofField, ofEvents rng.Key) {
	return sequence.Child(0), sequence.Child(1)
}

func (f *Field) draw(j job.Job, b geom.Box, w events.Window, key rng.Key) (*field.Frames, error) {
	l, err := f.Shape(b, w)
	if err == nil {
		l, err = field.NewLattice(l.Grid, l.Start, l.End, l.Steps)
	}
	if err != nil {
		return nil, err
	}
	s, err := f.Sampler(j, l.Grid)
	if err != nil {
		return nil, err
	}
	return s.Draw(j, l, key)
}

// Of returns the field that a simulation with a seed gives to one of its sequences.
func (f *Field) Of(j job.Job, b geom.Box, w events.Window, seed uint64, sequence int) (*field.Frames, error) {
	key, _ := Streams(rng.Key(seed).Child(sequence))
	return f.draw(j, b, w, key)
}
