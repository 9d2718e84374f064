package optim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// iterate is an evaluated point with the Newton steps planned from it.
type iterate struct {
	Point
	blocks  []Block
	plans   []plan
	damping []float64
}

// plan is a block's best move with the shared parameters held, and the block's
// part of the gradient and information of the profile in those parameters.
type plan struct {
	goal                  []float64
	gain                  float64
	gradient, information []float64
}

func (at *iterate) value() float64 {
	total := 0.0
	for _, b := range at.blocks {
		total += b.Value
	}
	return total
}

func (at *iterate) finite() bool { return math.Abs(at.value()) <= math.MaxFloat64 }

func (at *iterate) localGain() float64 {
	total := 0.0
	for _, p := range at.plans {
		total += p.gain
	}
	return total
}

// eachBlock runs small problems on one thread, where waking another costs more
// than it saves.
func eachBlock(j job.Job, p Point, task func(q *quadratic, b int) error) error {
	work := 0
	for _, x := range p.Local {
		work += len(x) * len(x)
	}
	if work < 10000 {
		j.Threads = 1
	}
	scratch := par.NewScratch[quadratic](j)
	return par.For(j, len(p.Local), func(worker, b int) error { return task(scratch.Of(worker), b) })
}

// solve plans the blocks that have no plan yet.
func (at *iterate) solve(j job.Job) error {
	if at.plans == nil {
		at.plans = make([]plan, len(at.blocks))
	}
	return eachBlock(j, at.Point, func(q *quadratic, b int) (err error) {
		p, x, block := &at.plans[b], at.Local[b], at.blocks[b]
		if p.goal != nil {
			return nil
		}
		q.reset(block, len(x))
		p.goal = slices.Clone(x)
		if p.gain, err = q.maximise(j, x, block.Gradient[:len(x)], p.goal); err != nil || len(at.Shared) == 0 {
			return err
		}
		p.gradient = slices.Clone(block.Gradient[len(x):])
		for k := range p.gradient {
			p.gradient[k] += floats.Dot(q.row(len(x)+k), x) - floats.Dot(q.row(len(x)+k), p.goal)
		}
		if err := q.factorise(j, p.goal); err != nil {
			return err
		}
		_, p.information = q.eliminate()
		return nil
	})
}

// sharedStep returns the Newton step on the profile and its predicted gain. Along
// each eigenvector it goes uphill by at most radius, so it also serves where the
// profile is flat or convex.
func (at *iterate) sharedStep(s *Settings, radius float64) (shift []float64, gain float64) {
	n := len(at.Shared)
	gradient, information := make([]float64, n), make([]float64, n*n)
	shift = make([]float64, n)
	if n == 0 {
		return shift, 0
	}
	for _, p := range at.plans {
		floats.Add(gradient, p.gradient)
		floats.Add(information, p.information)
	}
	var free []int
	for k, y := range at.Shared {
		if lower, upper := s.bounds(k); gradient[k] > 0 && y < upper || gradient[k] < 0 && y > lower {
			free = append(free, k)
		}
	}
	var eigen mat.EigenSym
	if len(free) == 0 || !eigen.Factorize(submatrix(information, n, free), true) {
		return shift, 0
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for e, curvature := range eigen.Values(nil) {
		slope := 0.0
		for i, k := range free {
			slope += vectors.At(i, e) * gradient[k]
		}
		if slope == 0 {
			continue
		}
		curvature = max(curvature, 0)
		length := slope / max(curvature, math.Abs(slope)/radius)
		gain += length * (slope - 0.5*curvature*length)
		for i, k := range free {
			shift[k] += length * vectors.At(i, e)
		}
	}
	return shift, gain
}

func submatrix(matrix []float64, n int, keep []int) *mat.SymDense {
	part := mat.NewSymDense(len(keep), nil)
	for i, row := range keep {
		for k, column := range keep[:i+1] {
			part.SetSym(i, k, matrix[row*n+column])
		}
	}
	return part
}

// follow returns the point with the shared parameters shifted and each block at
// the maximum of its quadratic model there.
func (at *iterate) follow(j job.Job, shift []float64, s *Settings) (Point, error) {
	next := Point{make([][]float64, len(at.Local)), make([]float64, len(shift))}
	for k, y := range at.Shared {
		lower, upper := s.bounds(k)
		next.Shared[k] = min(max(y+shift[k], lower), upper)
	}
	return next, eachBlock(j, next, func(q *quadratic, b int) (err error) {
		x := at.Local[b]
		if next.Local[b] = slices.Clone(at.plans[b].goal); longest(shift) == 0 {
			return nil
		}
		q.reset(at.blocks[b], len(x))
		gradient := slices.Clone(at.blocks[b].Gradient[:len(x)])
		for k, y := range at.Shared {
			floats.AddScaled(gradient, y-next.Shared[k], q.row(len(x)+k))
		}
		_, err = q.maximise(j, x, gradient, next.Local[b])
		return err
	})
}
