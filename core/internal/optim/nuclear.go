package optim

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// Nuclear is a penalty on the sum of the singular values of a matrix that has a row for each
// block. It remembers its last search, to start the next from.
type Nuclear struct {
	Strength float64
	Columns  int
	// Places has the columns of each block's last parameters. The other cells are 0.
	Places [][]int

	// The splitting keeps a copy of the matrix, tied to it with a stiffness and a multiplier.
	copied, multiplier []float64
	stiffness          float64
}

const (
	mostSplits     = 3000
	overRelaxation = 1.6
)

func (n *Nuclear) matrix(x [][]float64) []float64 {
	cells := make([]float64, len(x)*n.Columns)
	for b, places := range n.Places {
		for i, column := range places {
			cells[b*n.Columns+column] = x[b][len(x[b])-len(places)+i]
		}
	}
	return cells
}

// SingularValues returns those of the matrix, the largest first.
func (n *Nuclear) SingularValues(x [][]float64) []float64 {
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(len(x), n.Columns, n.matrix(x)), mat.SVDNone) {
		return []float64{math.NaN()}
	}
	return svd.Values(nil)
}

func (n *Nuclear) penalty(x [][]float64) (total float64) {
	for _, value := range n.SingularValues(x) {
		total += n.Strength * value
	}
	return total
}

// Maximise is the package's Maximise less the penalty, for an objective without shared parameters
// or a lasso. It is a proximal Newton method.
func (n *Nuclear) Maximise(j job.Job, objective Objective, start Point, settings Settings) (*Result, error) {
	s := &search{Settings: settings, job: j, objective: objective}
	at, err := s.evaluate(start)
	if err != nil {
		return nil, err
	}
	end := func(stop Stop) (*Result, error) {
		r := s.result(at, stop)
		r.Value -= n.penalty(r.Local)
		return r, nil
	}
	for {
		goal, solved, err := n.step(s, at)
		if err != nil {
			return nil, err
		}
		rise, length := at.model(goal)
		switch {
		case !solved || s.evaluations >= s.MaxEvaluations:
			return end(IterationLimit)
		case s.Enough(at.value(), length):
			at.Local, at.blocks[0].Value = goal, at.blocks[0].Value+rise
			return end(Converged)
		}
		next, err := n.backtrack(s, at, goal)
		if err != nil {
			return nil, err
		}
		if next == nil {
			return end(Stalled)
		}
		at, s.spare = next, append(s.spare, at.blocks)
	}
}

// model returns the rise of the quadratic model at goal, and its second-order part.
func (at *iterate) model(goal [][]float64) (rise, length float64) {
	for b, block := range at.blocks {
		step := floats.SubTo(make([]float64, len(goal[b])), goal[b], at.Local[b])
		rise += floats.Dot(step, block.Gradient)
		for i, value := range step {
			length += value * floats.Dot(step, block.Information[i*len(step):][:len(step)]) / 2
		}
	}
	return rise - length, length
}

// backtrack returns a better point on the way to goal, or nil.
func (n *Nuclear) backtrack(s *search, at *iterate, goal [][]float64) (*iterate, error) {
	before := at.value() - n.penalty(at.Local)
	for fraction := 1.0; fraction > leastStep; fraction *= 0.4 {
		next := Point{Local: make([][]float64, len(goal))}
		for b := range goal {
			next.Local[b] = s.towards(at, b, goal[b], fraction, 0)
		}
		trial, err := s.evaluate(next)
		if err != nil || trial.value()-n.penalty(next.Local) > before {
			return trial, err
		}
		s.spare = append(s.spare, trial.blocks)
	}
	return nil, nil
}

// step maximises the quadratic model less the penalty by alternating directions (ADMM): the
// blocks are solved under their bounds, drawn towards a copy whose singular values are shrunk.
func (n *Nuclear) step(s *search, at *iterate) (goal [][]float64, solved bool, err error) {
	if n.copied == nil {
		n.begin(at)
	}
	goal = make([][]float64, len(at.Local))
	solvers := make([]quadratic, len(goal))
	for b, x := range at.Local {
		goal[b] = slices.Clone(x)
	}
	for split, tied := 1, false; split <= mostSplits && !solved; split++ {
		err = par.For(s.job, len(goal), func(_, b int) error {
			if !tied {
				n.tie(&solvers[b], at.blocks[b], b)
			}
			x, gradient := at.Local[b], slices.Clone(at.blocks[b].Gradient)
			for i, column := range n.Places[b] {
				p, cell := len(x)-len(n.Places[b])+i, b*n.Columns+column
				gradient[p] -= n.stiffness*(x[p]-n.copied[cell]) + n.multiplier[cell]
			}
			_, err := solvers[b].maximise(s.job, x, gradient, goal[b])
			return err
		})
		if err != nil {
			return nil, false, err
		}
		apart, pulled, moved, err := n.shrink(n.matrix(goal))
		if err != nil {
			return nil, false, err
		}
		// The penalty has kinks, so its error is of the first order in these distances.
		solved = s.Enough(at.value(), 100*n.stiffness*(apart+moved)) && s.Enough(at.value(), n.Strength*math.Sqrt(apart)/10)
		// Relaxation keeps apart in step with moved, however stiff the tie, so it is pulled that is balanced.
		if tied = solved || split%10 != 0 || split > mostSplits/2 || max(pulled, moved) <= 25*min(pulled, moved); !tied {
			n.stiffness *= math.Pow(min(max(pulled/moved, 1e-4), 1e4), 0.25)
		}
	}
	if !slices.ContainsFunc(n.copied, func(value float64) bool { return value != 0 }) {
		for b, places := range n.Places {
			clear(goal[b][len(goal[b])-len(places):])
		}
	}
	return goal, solved, nil
}

func (n *Nuclear) begin(at *iterate) {
	n.copied = n.matrix(at.Local)
	n.multiplier = make([]float64, len(n.copied))
	curvatures := []float64{1e-3}
	for b, block := range at.blocks {
		for size, i := len(block.Gradient), 0; i < len(n.Places[b]); i++ {
			curvatures = append(curvatures, max(block.Information[(size-1-i)*(size+1)], 1e-3))
		}
	}
	slices.Sort(curvatures)
	n.stiffness = curvatures[len(curvatures)/2]
}

// tie gives a solver a block's information with the stiffness added.
func (n *Nuclear) tie(q *quadratic, block Block, b int) {
	size := len(block.Gradient)
	block.Information = append(q.information[:0], block.Information...)
	for p := size - len(n.Places[b]); p < size; p++ {
		block.Information[p*(size+1)] += n.stiffness
	}
	q.reset(block, size)
	q.lasting = true
}

// shrink moves the copy and the multiplier. It returns the squared distances of the
// new copy from the matrix, from the relaxed matrix and from the old copy.
func (n *Nuclear) shrink(matrix []float64) (apart, pulled, moved float64, err error) {
	rows, aim := len(n.Places), make([]float64, len(matrix))
	for i, value := range matrix {
		aim[i] = overRelaxation*value + (1-overRelaxation)*n.copied[i] + n.multiplier[i]/n.stiffness
	}
	row := func(cells []float64, i int) []float64 { return cells[i*n.Columns:][:n.Columns] }
	square := mat.NewSymDense(rows, nil)
	for i := range rows {
		for k := range i + 1 {
			square.SetSym(i, k, floats.Dot(row(aim, i), row(aim, k)))
		}
	}
	var (
		eigen   mat.EigenSym
		vectors mat.Dense
	)
	if !(mat.Trace(square) < math.MaxFloat64) || !eigen.Factorize(square, true) {
		return 0, 0, 0, errors.New("the singular values of the weights cannot be found; check the data for extreme times")
	}
	eigen.VectorsTo(&vectors)
	shrunk, along := make([]float64, len(aim)), make([]float64, n.Columns)
	for e, value := range eigen.Values(nil) {
		if kept := 1 - n.Strength/n.stiffness/math.Sqrt(value); kept > 0 {
			clear(along)
			for i := range rows {
				floats.AddScaled(along, vectors.At(i, e), row(aim, i))
			}
			for i := range rows {
				floats.AddScaled(row(shrunk, i), kept*vectors.At(i, e), along)
			}
		}
	}
	for i, value := range shrunk {
		apart, moved = apart+(value-matrix[i])*(value-matrix[i]), moved+(value-n.copied[i])*(value-n.copied[i])
		pull := aim[i] - value - n.multiplier[i]/n.stiffness
		pulled, n.multiplier[i] = pulled+pull*pull, n.stiffness*(aim[i]-value)
	}
	n.copied = shrunk
	return apart, pulled, moved, nil
}
