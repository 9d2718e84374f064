package em

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/par"
	"punctum/core/internal/vec"
)

const pairsKept = 6

// secants accelerate EM by limited-memory BFGS, with the EM step standing for the first guess
// of the Newton step. They work on the square roots of the weights, so that no step leaves the
// bounds and a weight of 0 is an ordinary maximum.
type secants struct {
	weights     int
	now, before place
	// pairs holds differences of places, oldest first.
	pairs           []pair
	direction, rest []float64
}

// place is a point, its gradient and its EM step.
type place struct{ point, gradient, step []float64 }

type pair struct {
	place
	curvature, scale float64
}

func (p *place) resize(n int) {
	p.point, p.gradient, p.step = par.Resize(p.point, n), par.Resize(p.gradient, n), par.Resize(p.step, n)
}

func (s *secants) restart(at *State) {
	s.weights, s.pairs = len(at.Evidence), s.pairs[:0]
	s.now.resize(len(at.X))
	s.before.resize(len(at.X))
	s.direction, s.rest = par.Resize(s.direction, len(at.X)), par.Resize(s.rest, len(at.X))
	clear(s.before.point)
	s.read(at)
}

// forget drops the pairs that led to a failure, and makes the next root keep its sign.
func (s *secants) forget() {
	s.pairs = s.pairs[:0]
	copy(s.before.point, s.now.point)
}

// read makes a State the present place. Its roots take their signs from the proposal.
func (s *secants) read(at *State) {
	s.now, s.before = s.before, s.now
	now := s.now
	for i, x := range at.X[:s.weights] {
		root := math.Copysign(math.Sqrt(x), now.point[i])
		now.point[i], now.gradient[i] = root, 2*root*(at.Evidence[i]-at.Exposure[i])
		now.step[i] = math.Copysign(math.Sqrt(at.Next[i]), root) - root
	}
	for k, slope := range at.Slope {
		i := s.weights + k
		// A decay that is held at a bound takes no part.
		if now.point[i], now.gradient[i], now.step[i] = at.X[i], slope, at.Next[i]-at.X[i]; now.step[i] == 0 {
			now.gradient[i] = 0
		}
	}
}

// record moves on to a State, and learns from the move.
func (s *secants) record(at *State) {
	s.read(at)
	if len(s.pairs) == pairsKept {
		oldest := s.pairs[0]
		copy(s.pairs, s.pairs[1:])
		s.pairs[pairsKept-1], s.pairs = oldest, s.pairs[:pairsKept-1]
	}
	if s.pairs == nil {
		s.pairs = make([]pair, 0, pairsKept)
	}
	p := &s.pairs[:pairsKept][len(s.pairs)]
	p.resize(len(at.X))
	for i := range p.point {
		p.point[i] = s.now.point[i] - s.before.point[i]
		p.gradient[i], p.step[i] = s.before.gradient[i]-s.now.gradient[i], s.before.step[i]-s.now.step[i]
	}
	p.curvature = vec.Dot(p.point, p.gradient)
	if p.scale = p.curvature / vec.Dot(p.gradient, p.step); p.curvature > 0 && p.scale > 0 {
		s.pairs = s.pairs[:len(s.pairs)+1]
	}
}

// aim sets the direction, and returns the slope along it, or 0 if it has nothing to go by.
func (s *secants) aim() float64 {
	if len(s.pairs) == 0 {
		return 0
	}
	var shares [pairsKept]float64
	copy(s.rest, s.now.gradient)
	copy(s.direction, s.now.step)
	for k := len(s.pairs) - 1; k >= 0; k-- {
		p := &s.pairs[k]
		shares[k] = vec.Dot(p.point, s.rest) / p.curvature
		floats.AddScaled(s.rest, -shares[k], p.gradient)
		floats.AddScaled(s.direction, -shares[k], p.step)
	}
	floats.Scale(s.pairs[len(s.pairs)-1].scale, s.direction)
	for k := range s.pairs {
		p := &s.pairs[k]
		floats.AddScaled(s.direction, shares[k]-vec.Dot(p.gradient, s.direction)/p.curvature, p.point)
	}
	longest := 1.0 // so that no decay leaps to another peak
	for _, change := range s.direction[s.weights:] {
		longest = max(longest, math.Abs(change))
	}
	floats.Scale(1/longest, s.direction)
	return vec.Dot(s.direction, s.now.gradient)
}

// propose sets the trial's X some way along the direction.
func (s *secants) propose(trial *State, length, lower, upper float64) {
	for i, change := range s.direction {
		x := s.now.point[i] + length*change
		if s.before.point[i] = x; i < s.weights {
			trial.X[i] = flush(x * x)
		} else {
			trial.X[i] = min(max(x, lower), upper)
		}
	}
}

// flush keeps out subnormal numbers, which stall the processor.
func flush(weight float64) float64 {
	if weight < 1e-150 {
		return 0
	}
	return weight
}

// Share is the M-step of a weight: the events put down to it, over its exposure.
func Share(events, exposure float64) float64 {
	if exposure <= 0 {
		return 0
	}
	return flush(events / exposure)
}
