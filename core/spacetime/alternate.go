package spacetime

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/internal/optim"
	"punctum/core/job"
)

// Shaper estimates the shape of a background from events that are weighted by their probability of
// belonging to it. The shape integrates to 1 over the domain, in the mean over the observed time.
type Shaper interface {
	// AtRows writes the shape at each of its rows, with that row left out. Both slices are by row.
	AtRows(j job.Job, probabilities, shape []float64) error
	Background(j job.Job, probabilities []float64, grid field.Grid) (Background, error)
	// Settled reports whether the same probabilities would give the same shape again.
	Settled() bool
}

func (s *FitSettings) estimatesShape() bool { return s.Bandwidth != 0 || s.Shaper != nil }

// shapers returns one for all nodes, or one for each.
func (f *fitter) shapers() (shapers []Shaper, err error) {
	if f.Shaper != nil {
		return []Shaper{f.Shaper}, nil
	}
	rows := make([][]int32, f.Nodes)
	for _, seq := range f.Sequences {
		for row := seq.First; row < seq.Hi; row++ {
			rows[f.Node[row]] = append(rows[f.Node[row]], int32(row))
		}
	}
	for node := range rows {
		s, err := NewSmoother(f.job, f.Domain, f.x, f.y, rows[node], f.Bandwidth)
		if err != nil {
			return nil, err
		}
		shapers = append(shapers, s)
	}
	return shapers, nil
}

// alternate fits the model and the shape of its background in turn (Zhuang, Ogata and Vere-Jones 2002).
func (f *fitter) alternate() (shapes []Background, err error) {
	const rounds, settled = 50, 1e-3
	shapers, err := f.shapers()
	if err != nil {
		return nil, err
	}
	var used []float64
	for round, change := 0, 1.0; change > settled || !shapers[0].Settled(); round++ {
		if round == rounds {
			f.estimate.Stop = optim.IterationLimit
			break
		}
		used, change = slices.Clone(f.background), 0
		for _, s := range shapers {
			err = cmp.Or(err, s.AtRows(f.job, used, f.shape))
		}
		if round == 0 && err == nil {
			err = f.start()
		}
		if err == nil {
			err = f.climb()
		}
		if err != nil {
			return nil, err
		}
		for row, probability := range f.background {
			change = max(change, math.Abs(probability-used[row]))
		}
	}
	shapes = make([]Background, len(shapers))
	for node, s := range shapers {
		if shapes[node], err = s.Background(f.job, used, f.Grid); err != nil {
			return nil, err
		}
	}
	return slices.Repeat(shapes, f.Nodes/len(shapes)), nil
}
