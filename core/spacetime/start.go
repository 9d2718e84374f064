package spacetime

import (
	"math"

	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
)

// parametrisation gives kernels near an origin, by numbers without units that are 0 there.
type parametrisation struct {
	origin Kernel
	fixed  bool
}

// A parameter may move this far.
const sharedRange = 10

func (p parametrisation) names() []string {
	if p.fixed {
		return nil
	}
	return [...][]string{
		Isotropic: {"decay", "scale"}, Anisotropic: {"decay", "scale_x", "scale_y", "correlation"},
		Wave: {"decay", "scale", "velocity_x", "velocity_y"}, Entangled: {"decay", "scale", "theta"},
	}[p.origin.Form]
}

func (p parametrisation) at(shared []float64) Kernel {
	k := p.origin
	if p.fixed {
		return k
	}
	switch k.Decay, k.Scale = k.Decay*math.Exp(shared[0]), k.Scale*math.Exp(shared[1]); k.Form {
	case Anisotropic:
		k.ScaleY, k.Correlation = k.ScaleY*math.Exp(shared[2]), math.Tanh(shared[3]/2)
	case Wave:
		unit := p.origin.Scale * p.origin.Decay
		k.Velocity = geom.Point{X: unit * math.Sinh(shared[2]), Y: unit * math.Sinh(shared[3])}
	case Entangled:
		k.Theta = 1 / (1 + math.Exp(-shared[2]))
	}
	return k
}

// values returns the parameters that names lists.
func (p parametrisation) values(shared []float64) []float64 {
	k := p.at(shared)
	return [...][]float64{
		Isotropic: {k.Decay, k.Scale}, Anisotropic: {k.Decay, k.Scale, k.ScaleY, k.Correlation},
		Wave: {k.Decay, k.Scale, k.Velocity.X, k.Velocity.Y}, Entangled: {k.Decay, k.Scale, k.Theta},
	}[k.Form][:len(shared)]
}

const scanSize = 8

// scan tries separable kernels of many scales on a few events, with rough edge effects. It returns
// the best, with the share of events that it explains.
func (o *objective) scan() (decay, scale, share float64, err error) {
	const mostTargets, mostSources = 400, 2000
	var decays, scales [scanSize]float64
	observed, diameter := float64(o.Observed()), o.Bounds().Diagonal()
	for k := range scanSize {
		decays[k] = max(observed*math.Pow(4, float64(k-4)), 4*float64(len(o.Sequences))) / o.Duration()
		scales[k] = diameter / 6 * math.Pow(3, -float64(k))
	}
	type target struct {
		row  int
		sums [scanSize][scanSize]float64
	}
	var targets []target
	stride, seen := max(o.Observed()/mostTargets, 1), 0
	for _, seq := range o.Sequences {
		for row := seq.First; row < seq.Hi; row, seen = row+1, seen+1 {
			if seen%stride == 0 {
				targets = append(targets, target{row: row})
			}
		}
	}
	err = par.For(o.job, len(targets), func(_, i int) error {
		t := &targets[i]
		var factors [2 * scanSize]float64
		for source := max(o.sequenceOf(t.row).Lo, t.row-mostSources); o.T[source] < o.T[t.row]; source++ {
			tau, d := o.T[t.row]-o.T[source], geom.Distance(o.x[t.row]-o.x[source], o.y[t.row]-o.y[source])
			if limit := o.kernel.origin.TauMax; limit > 0 && tau > limit {
				continue
			}
			for k := range scanSize {
				factors[k], factors[scanSize+k] = -decays[k]*tau, -d*d/(2*scales[k]*scales[k])
			}
			vec.Exp(factors[:], factors[:])
			for a := 0; a < scanSize && factors[a] > 1e-9; a++ {
				for b := 0; b < scanSize && factors[scanSize+b] > 1e-9; b++ {
					t.sums[a][b] += factors[a] * factors[scanSize+b]
				}
			}
		}
		return nil
	})
	counts, best, ratios := o.counts(), math.Inf(-1), make([]float64, len(targets))
	for candidate := range scanSize * scanSize {
		a, b := candidate/scanSize, candidate%scanSize
		spread := 2 * math.Pi * scales[b] * scales[b]
		if o.Network != nil {
			spread = 2.5*scales[b] + spread*o.Measure()/(diameter*diameter)
		} else {
			// Without its mass in the window and below TauMax, a broad kernel loses to one chance pair.
			spread /= (1 + 0.8*scales[b]/o.Bounds().Width()) * (1 + 0.8*scales[b]/o.Bounds().Height())
		}
		if limit := o.kernel.origin.TauMax; limit > 0 {
			spread *= -math.Expm1(-decays[a] * limit)
		}
		for i, t := range targets {
			node := o.Node[t.row]
			background := o.shape[t.row]/o.exposure[node]*observed + 1e-9*counts[node]/(o.Measure()*o.Duration())
			ratios[i] = t.sums[a][b] * decays[a] / spread / background
		}
		if weight, score := mixture(ratios); score > best {
			best, decay, scale, share = score, decays[a], scales[b], weight
		}
	}
	return decay, scale, min(max(share, 0.1), 0.9), err
}

// mixture finds the weight that maximises Σ ln(1 - weight + weight × ratio), and that maximum.
func mixture(ratios []float64) (weight, score float64) {
	weight = 0.3
	for range 20 {
		sum := 0.0
		for _, ratio := range ratios {
			sum += weight * ratio / (1 - weight + weight*ratio)
		}
		weight = min(sum/float64(len(ratios)), 0.99)
	}
	for _, ratio := range ratios {
		score += math.Log(1 - weight + weight*ratio)
	}
	return weight, score
}

// counts returns each node's observed events.
func (r *Record) counts() []float64 {
	counts := make([]float64, r.Nodes)
	for _, seq := range r.Sequences {
		for _, node := range r.Node[seq.First:seq.Hi] {
			counts[node]++
		}
	}
	return counts
}
