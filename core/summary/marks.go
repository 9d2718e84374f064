package summary

import (
	"errors"
	"math"
	"slices"

	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// marks estimates the mean of a function of two marks, by their distance.
func (e *Estimator) marks(j job.Job, d Data, progress bool) (curves [][]float64, err error) {
	p := &pairs{smoother: e.smoother, job: j, terms: []term{product, unit}, progress: progress}
	if p.from, err = newCloud(j, d.Pattern, d.Mark, p.reach); err != nil {
		return nil, err
	}
	p.to = p.from
	mean, variance := moments(d.Mark)
	divisor := 1.0
	switch {
	case e.Kind == MarkVariogram:
		p.terms[0] = halfSquaredDifference
	case e.Form == Product:
		divisor = mean * mean
	case e.Form == Centred:
		for i := range p.from.values {
			p.from.values[i] -= mean
		}
		divisor = variance
	}
	sums, _, err := p.sums(e.Corrections)
	if err != nil {
		return nil, err
	}
	for _, c := range e.Corrections {
		curve := sums[c][:len(e.R)]
		for k, weight := range sums[c][len(e.R):] {
			if curve[k] /= weight * divisor; !(weight > 0) {
				curve[k] = math.NaN()
			}
		}
		curves = append(curves, curve)
	}
	return curves, nil
}

// silverman returns the bandwidth 0.9 min(s, IQR/1.34) M^(-1/5) of the M distances up to
// reach between ordered pairs.
func silverman(j job.Job, points geom.Pattern, reach float64) (float64, error) {
	c, err := newCloud(j, points, nil, reach)
	if err != nil {
		return 0, err
	}
	p := &pairs{smoother: &smoother{reach: reach}, job: j, from: c, to: c}
	sums, err := p.inParts(3, func(w *walker, lo, hi int32, sums []float64) error {
		for i := lo; i < hi && w.proceed(); i++ {
			w.locate(i, -1, reach, i+1)
			for _, d := range w.Distance {
				sums[0], sums[1], sums[2] = sums[0]+2, sums[1]+2*d, sums[2]+2*d*d
			}
		}
		return j.Err()
	})
	if err != nil {
		return 0, err
	}
	count := sums[0]
	spread := math.Sqrt((sums[2] - sums[1]*sums[1]/count) / (count - 1))
	if !(spread > 1e-6*sums[1]/count) {
		return 0, errors.New("the pairs within the largest r are too few, or all equally far apart, to choose a bandwidth; give bandwidth, or a longer r")
	}
	// Each distance is listed twice, so the ranks are halved.
	lower, upper := (count-1)/4, 3*(count-1)/4
	at, err := p.ranked([4]int64{int64(lower) / 2, int64(lower+1) / 2, int64(upper) / 2, int64(upper+1) / 2})
	between := func(a, b, place float64) float64 { return a + (b-a)*(place-math.Floor(place)) }
	if width := between(at[2], at[3], upper) - between(at[0], at[1], lower); width > 1e-6*spread {
		spread = min(spread, width/1.34)
	}
	return 0.9 * spread * math.Pow(count, -0.2), err
}

// ranked returns the distances of some increasing ranks among the unordered pairs. It fixes
// their bits 16 at a time, so it keeps none.
func (p *pairs) ranked(ranks [4]int64) (distances [4]float64, err error) {
	const digit = 16
	var prefixes [4]uint64
	for shift := 64 - digit; shift >= 0; shift -= digit {
		distinct, counts := slices.Compact(slices.Clone(prefixes[:])), par.NewScratch[[4][1 << digit]int64](p.job)
		_, err := p.inParts(1, func(w *walker, lo, hi int32, _ []float64) error {
			own := counts.Of(w.number)
			for i := lo; i < hi && w.proceed(); i++ {
				w.locate(i, -1, p.reach, i+1)
				for _, d := range w.Distance {
					bits := math.Float64bits(d) >> shift
					for k, prefix := range distinct {
						if bits>>digit == prefix {
							own[k][uint16(bits)]++
						}
					}
				}
			}
			return p.job.Err()
		})
		if err != nil {
			return distances, err
		}
		for k, prefix := range prefixes {
			row := slices.Index(distinct, prefix)
			for next := range uint64(1 << digit) {
				var count int64
				for _, own := range counts {
					if own != nil {
						count += own[row][next]
					}
				}
				if ranks[k] < count {
					prefixes[k] = prefix<<digit | next
					break
				}
				ranks[k] -= count
			}
		}
	}
	for k, bits := range prefixes {
		distances[k] = math.Float64frombits(bits)
	}
	return distances, nil
}
