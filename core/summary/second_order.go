package summary

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// side is the points at one end of the pairs, with 1/λ at each, or nil if λ is constant.
type side struct {
	geom.Pattern
	inverse []float64
}

// secondOrder estimates K, L or g.
func (e *Estimator) secondOrder(j job.Job, d Data, key rng.Key, progress bool) ([][]float64, error) {
	from, err := e.folds(j, d, e.From, key.Child(0))
	to := from
	if err == nil && e.Cross && e.To != e.From {
		to, err = e.folds(j, d, e.To, key.Child(1))
	}
	if err != nil {
		return nil, err
	}
	var curves [][]float64
	for fold := range from {
		own, err := e.density(j, from[fold], to[fold], progress)
		if err != nil {
			return nil, err
		}
		for c := range curves {
			floats.Add(own[c], curves[c])
		}
		curves = own
	}
	for _, curve := range curves {
		for k, value := range curve {
			curve[k] = e.finish(max(value, 0)/float64(len(from)), e.R[k], d.Z != nil)
		}
	}
	return curves, nil
}

// folds returns the points of one type, in the parts that are summarised apart.
func (e *Estimator) folds(j job.Job, d Data, kind int32, key rng.Key) ([]*side, error) {
	var rows []int32
	p := d.Pattern
	if e.Cross {
		rows = d.rowsOf(kind)
		p = p.Take(rows)
	}
	if e.Intensity == nil {
		return []*side{{Pattern: p}}, nil
	}
	return e.Intensity.weigh(j, selection{p, rows, d.Len()}, key)
}

// density returns the sums over pairs, divided by the intensities at both ends.
func (e *Estimator) density(j job.Job, from, to *side, progress bool) (curves [][]float64, err error) {
	p := &pairs{smoother: e.smoother, job: j, terms: []term{unit}, byDistance: e.ByDistance, progress: progress}
	if p.from, err = newCloud(j, from.Pattern, from.inverse, p.reach); err != nil {
		return nil, err
	}
	if p.to = p.from; to != from {
		if p.to, err = newCloud(j, to.Pattern, to.inverse, p.reach); err != nil {
			return nil, err
		}
	}
	size, centres, others := geom.Measure(from.Window), float64(from.Len()), float64(to.Len())
	bordered := size / others
	if to == from {
		others--
	}
	weighted := size / (centres * others)
	if e.Intensity != nil {
		if p.terms[0], bordered = product, 1; !e.Cross {
			bordered = math.Pow(size/vec.Sum(from.inverse), float64(e.Power))
		}
		weighted = bordered / size
	}
	sums, totals, err := p.sums(e.Corrections)
	if err != nil {
		return nil, err
	}
	for _, c := range e.Corrections {
		if curves = append(curves, sums[c]); c == Border {
			floats.Div(sums[c], totals)
			floats.Scale(bordered, sums[c])
		} else {
			floats.Scale(weighted, sums[c])
		}
	}
	return curves, nil
}

func (e *Estimator) finish(value, r float64, solid bool) float64 {
	switch {
	case e.Kind == L && solid:
		return math.Cbrt(0.75 * value / math.Pi)
	case e.Kind == L:
		return PlanarL(value)
	case e.Kind == PairCorrelation && e.ByDistance:
		return value / (2 * math.Pi)
	case e.Kind == PairCorrelation:
		return value / (2 * math.Pi * r)
	}
	return value
}

// PlanarL returns L for a value of K in the plane.
func PlanarL(k float64) float64 { return math.Sqrt(k / math.Pi) }
