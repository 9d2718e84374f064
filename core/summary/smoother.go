package summary

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Kernel is the shape with which distances are smoothed.
type Kernel int

// The kernels.
const (
	Epanechnikov Kernel = iota
	Gaussian
	// step counts the distances up to r.
	step
)

// smoother turns weighted distances into Σ weight × kernel(r - distance), at a cost for
// each that does not depend on the number of r. It keeps, for each bin between knots, the
// moments of the distances about the upper knot. On a bin the kernel is a polynomial: exactly,
// or for the Gaussian to 1e-12.
type smoother struct {
	kernel Kernel
	r      []float64
	knots  []float64
	bins   *order.Bins
	// terms is the number of moments, which are in units of width.
	terms int
	width float64
	// The kernel ends support from its centre, and no pair beyond reach counts.
	support, reach float64
}

const (
	gaussianTerms, binsPerDeviation = 9, 8
	mostBins                        = 1 << 18
)

func newSmoother(s Statistic, diameter float64) (*smoother, error) {
	m, last := &smoother{kernel: s.Kernel, r: s.R, width: s.Bandwidth}, s.R[len(s.R)-1]
	switch {
	case !s.Kind.Smoothed():
		m.kernel, m.knots, m.terms = step, s.R, 1
	case !(s.Bandwidth > 1e-12*last && s.Bandwidth >= 1e-60 && s.Bandwidth <= 1e60):
		return nil, fmt.Errorf("bandwidth must be positive, and in proportion to r, not %v", s.Bandwidth)
	case s.Kernel == Epanechnikov:
		m.width *= math.Sqrt(5)
		m.support, m.terms, m.knots = m.width, 3, []float64{0}
		for _, r := range s.R {
			m.knots = append(m.knots, max(r-m.width, 0), r+m.width)
		}
		slices.Sort(m.knots)
		m.knots = slices.Compact(m.knots)
	default:
		m.support, m.terms = geom.GaussianReach*m.width, gaussianTerms
	}
	if m.reach = min(last+m.support, diameter*(1+1e-9)); s.Kind.Marked() {
		m.reach = min(m.reach, last)
	}
	if m.kernel == Gaussian {
		bins := math.Ceil(binsPerDeviation*m.reach/m.width) + 1
		if bins > mostBins {
			return nil, fmt.Errorf("%w: a Gaussian bandwidth must be at least 1/%d of the largest r", job.ErrLimit, mostBins/binsPerDeviation)
		}
		m.knots = Evenly(bins*m.width/binsPerDeviation, int(bins))
	}
	m.bins = order.NewBins(m.knots, 0, m.reach)
	return m, nil
}

// size returns the number of moments.
func (m *smoother) size() int { return len(m.knots) * m.terms }

// add counts distances, which lie in the given bins. Nil weights are 1.
func (m *smoother) add(moments []float64, bins []int32, distances, weights []float64) {
	switch {
	case m.terms == 1 && weights == nil:
		for _, bin := range bins {
			moments[bin]++
		}
	case m.terms == 1:
		weights = weights[:len(bins)]
		for i, bin := range bins {
			moments[bin] += weights[i]
		}
	default:
		scale, terms := 1/m.width, m.terms
		for i, bin := range bins {
			term, t := 1.0, (distances[i]-m.knots[bin])*scale
			if weights != nil {
				term = weights[i]
			}
			own := moments[int(bin)*terms:][:terms]
			for n := range own {
				own[n] += term
				term *= t
			}
		}
	}
}

// read writes the sums at the r from one index up to another.
func (m *smoother) read(sums, moments []float64, from, to int) {
	if m.kernel == step {
		total := 0.0
		for k := range to {
			if total += moments[k]; k >= from {
				sums[k] = total
			}
		}
		return
	}
	for k := from; k < to; k++ {
		r := m.r[k]
		lo := sort.Search(len(m.knots), func(b int) bool { return m.knots[b] > r-m.support })
		hi := sort.Search(len(m.knots), func(b int) bool { return m.knots[b] > r+m.support })
		if m.kernel == Gaussian {
			sums[k] = m.gaussian(r, m.knots[lo:hi], moments[lo*m.terms:])
			continue
		}
		sum := 0.0
		for b := lo; b < hi; b++ {
			z, own := (r-m.knots[b])/m.width, moments[3*b:][:3]
			sum += (1-z*z)*own[0] + 2*z*own[1] - own[2]
		}
		sums[k] = 0.75 * sum / m.width
	}
}

// gaussian uses φ(z - t) = φ(z) Σ He_n(z) tⁿ / n!.
func (m *smoother) gaussian(r float64, knots, moments []float64) (sum float64) {
	var room [2*binsPerDeviation*geom.GaussianReach + 2]float64
	heights := room[:len(knots)]
	for b, knot := range knots {
		z := (r - knot) / m.width
		heights[b] = -z * z / 2
	}
	vec.Exp(heights, heights)
	for b, knot := range knots {
		z, previous, term := (r-knot)/m.width, 0.0, heights[b]
		for n, moment := range (*[gaussianTerms]float64)(moments[b*gaussianTerms:]) {
			sum += term * moment
			previous, term = term, (z*term-previous)*reciprocals[n]
		}
	}
	return sum / (m.width * math.Sqrt(2*math.Pi))
}

var reciprocals = [gaussianTerms]float64{1, 1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6, 1. / 7, 1. / 8, 1. / 9}
