package spacetime

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/internal/optim"
)

// expectation is the E-step: the expected events of each node, by origin as in its block.
type expectation struct {
	counts [][]float64
	value  float64
	// step maximises the quadratic model of the expected log-likelihood in the kernel's parameters.
	step []float64
}

// expect reads the counts off the gradient: each is its parameter times the sum of its terms over λ.
func (o *objective) expect(p *prepared, local [][]float64) (e expectation, err error) {
	n, blocks := 1+o.Nodes+p.shared, make([]optim.Block, o.Nodes)
	for node := range blocks {
		blocks[node] = optim.Block{Gradient: make([]float64, n), Information: make([]float64, n*n)}
	}
	if err := o.pass(p, local, blocks); err != nil {
		return e, err
	}
	e.value = o.value
	gradient, information := make([]float64, mostShared), o.complete
	for node, b := range blocks {
		counts := []float64{local[node][0] * max(b.Gradient[0]+o.exposure[node], 0)}
		floats.Add(gradient[:p.shared], b.Gradient[1+o.Nodes:])
		for source, mass := range p.offspring {
			weight := local[node][1+source]
			count := weight * max(b.Gradient[1+source]+mass.value, 0)
			counts = append(counts, count)
			// The weight is profiled out, as count / mass.
			for a := 0; a < p.shared && count > 0; a++ {
				gradient[a] += (weight - count/mass.value) * mass.slope[a]
				for c := range a + 1 {
					information[a][c] -= count * (mass.curve[a][c] - mass.slope[a]*mass.slope[c]/mass.value) / mass.value
				}
			}
		}
		e.counts = append(e.counts, counts)
	}
	e.step = ascent(gradient[:p.shared], &information)
	return e, nil
}

// ascent returns Newton's step for the lower triangle of a Hessian, damped until it leads upwards, and at most 1 long.
func ascent(gradient []float64, hessian *[mostShared][mostShared]float64) []float64 {
	n, step := len(gradient), make([]float64, len(gradient))
	size := floats.Norm(gradient, math.Inf(1))
	for damping := 1e-9 * size; damping > 0 && damping < 1e300; damping *= 10 {
		information := mat.NewSymDense(n, nil)
		for a := range n {
			for c := range a {
				information.SetSym(a, c, -hessian[a][c])
			}
			information.SetSym(a, a, damping-hessian[a][a])
		}
		var cholesky mat.Cholesky
		if cholesky.Factorize(information) && cholesky.SolveVecTo(mat.NewVecDense(n, step), mat.NewVecDense(n, gradient)) == nil &&
			floats.Norm(step, math.Inf(1)) <= 1 {
			return step
		}
	}
	return make([]float64, n)
}

// climbByEM alternates the E-step with exact updates of the rates and weights, and one Newton step
// of the kernel (Lange 1995), which is halved until the likelihood rises.
func (o *objective) climbByEM(at optim.Point, iterations int) (_ optim.Point, stop optim.Stop, trace []float64, err error) {
	p, err := o.prepare(at.Shared)
	if err != nil {
		return at, stop, nil, err
	}
	now, err := o.expect(p, at.Local)
	for trace = append(trace, now.value); err == nil && len(trace) <= iterations; trace = append(trace, now.value) {
		o.job.Advance(1)
		for length := 1.0; ; length /= 4 {
			if length < 0.01 {
				length = 0
			}
			trial, next, err := o.maximise(at.Shared, now, length)
			if err != nil {
				return at, stop, nil, err
			}
			if next.value >= now.value {
				at, now = trial, next
				break
			}
			if length == 0 { // only rounding is left
				return at, optim.Converged, trace, nil
			}
		}
		// EM's gains shrink geometrically, so the last two predict the rest.
		if k := len(trace); k > 2 {
			gain, before := now.value-trace[k-1], trace[k-1]-trace[k-2]
			if gain <= 1e-9 || gain < before && gain*gain/(before-gain) < 1e-6 {
				return at, optim.Converged, append(trace, now.value), nil
			}
		}
	}
	return at, optim.IterationLimit, trace, err
}

func (o *objective) maximise(shared []float64, e expectation, length float64) (at optim.Point, next expectation, err error) {
	at.Shared = slices.Clone(shared)
	for a, step := range e.step {
		at.Shared[a] = min(max(shared[a]+length*step, -sharedRange), sharedRange)
	}
	if o.kernel.at(at.Shared).Check() != nil {
		return at, expectation{value: math.Inf(-1)}, nil
	}
	p, err := o.prepare(at.Shared)
	if err != nil {
		return at, next, err
	}
	for node, counts := range e.counts {
		local := []float64{counts[0] / o.exposure[node]}
		for source, mass := range p.offspring {
			local = append(local, counts[1+source]/max(mass.value, 1e-300))
		}
		at.Local = append(at.Local, local)
	}
	next, err = o.expect(p, at.Local)
	return at, next, err
}
