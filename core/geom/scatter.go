package geom

import (
	"math"
	"math/rand/v2"

	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
)

// Scatter proposes sites near the origin of a Tabled view. On a dense network few even sites are.
//
// A route has three legs: to an end of the origin's edge, from there to a vertex, and along one of
// that vertex's edges. Each is drawn by a Gaussian of its own length. Their product is at least the
// Gaussian of the whole length, to which it is thinned.
type Scatter struct {
	view  *View
	sigma float64
	// For each vertex, once it is needed: the choice of the second leg, and its total weight.
	choices []rng.Alias
	totals  []float64
	weights []float64
	// The first legs from the origin, and their weights.
	origin       Site
	legs, shares [2]float64
}

// NewScatter returns one that follows the view as it moves.
func (v *View) NewScatter(sigma float64) *Scatter {
	n := len(v.Vertices)
	return &Scatter{view: v, sigma: sigma, choices: make([]rng.Alias, n), totals: make([]float64, n), weights: make([]float64, n), origin: Site{Edge: -1}}
}

func (s *Scatter) fall(length float64) float64 { return length * length / (2 * s.sigma * s.sigma) }

func (s *Scatter) depart() {
	v := s.view
	s.origin, s.legs = v.origin, [2]float64{v.origin.Along, v.Lengths[v.origin.Edge] - v.origin.Along}
	for side, leg := range s.legs {
		from := v.Ends[2*int(v.origin.Edge)+side]
		if s.choices[from] == nil {
			for vertex, distance := range v.rows[side] {
				s.weights[vertex] = -min(s.fall(distance), 600)
			}
			vec.Exp(s.weights, s.weights)
			for vertex := range s.weights {
				s.weights[vertex] *= float64(v.starts[vertex+1] - v.starts[vertex])
				s.totals[from] += s.weights[vertex]
			}
			s.choices[from] = make(rng.Alias, len(s.weights))
			s.choices[from].Set(s.weights)
		}
		s.shares[side] = math.Exp(-s.fall(leg)) * s.totals[from]
	}
}

// Propose returns a site and its distance, or an infinite distance for none. Sites have a density
// in proportion to exp(-fall), where fall is distance² / 2σ².
func (s *Scatter) Propose(random *rand.Rand) (site Site, distance, fall float64) {
	v := s.view
	if v.origin != s.origin {
		s.depart()
	}
	// The two ways along the origin's own edge have the weight 1 each.
	side, last, pick := 0, s.sigma*random.NormFloat64(), random.Float64()*(2+s.shares[0]+s.shares[1])-2
	if pick < 0 {
		if site = (Site{v.origin.Edge, v.origin.Along + last}); site.Along < 0 || site.Along > v.Lengths[site.Edge] {
			return site, math.Inf(1), 0
		}
		return site, math.Abs(last), s.fall(last)
	}
	if last = math.Abs(last); pick >= s.shares[0] {
		side = 1
	}
	// Thinning comes as early as it can, since each table costs a miss of the cache.
	room := random.ExpFloat64()*s.sigma*s.sigma - s.legs[side]*last
	if room < 0 {
		return site, math.Inf(1), 0
	}
	vertex := s.choices[v.Ends[2*int(v.origin.Edge)+side]].Pick(random.Uint64())
	middle := v.rows[side][vertex]
	if !(middle*(s.legs[side]+last) <= room) {
		return site, math.Inf(1), 0
	}
	end := v.incident[v.starts[vertex]+random.IntN(v.starts[vertex+1]-v.starts[vertex])]
	length := v.Lengths[end/2]
	distance = s.legs[side] + middle + last
	// Only the shortest route to a site counts.
	viaFirst := s.legs[0]+v.rows[0][vertex] <= s.legs[1]+v.rows[1][vertex]
	if last > length || end/2 == v.origin.Edge || viaFirst != (side == 0) || distance > v.ToVertex(v.Ends[end^1])+length-last {
		return site, math.Inf(1), 0
	}
	if site = (Site{end / 2, last}); end&1 == 1 {
		site.Along = length - last
	}
	return site, distance, s.fall(distance)
}
