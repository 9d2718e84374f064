// Package summary estimates the summary functions of a pattern, its intensity, and global
// envelopes. A pair at exactly the distance r counts as within r, everywhere.
package summary

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Kind is a summary function.
type Kind int

// The kinds.
const (
	K Kind = iota
	L
	PairCorrelation
	F
	G
	J
	MarkCorrelation
	MarkVariogram
)

// Nearest reports whether the function is made of distances to the nearest point.
func (k Kind) Nearest() bool { return k == F || k == G || k == J }

// Marked reports whether the function needs numeric marks.
func (k Kind) Marked() bool { return k == MarkCorrelation || k == MarkVariogram }

// Smoothed reports whether the function has a kernel.
func (k Kind) Smoothed() bool { return k == PairCorrelation || k.Marked() }

// Fewest returns the least number of points of which the function is estimated.
func (k Kind) Fewest() int {
	if k == F {
		return 1
	}
	return 2
}

// Correction is a way to allow for the window's edge.
type Correction int

// The corrections.
const (
	Isotropic Correction = iota
	Translation
	KaplanMeier
	// Border uses only the points further than r from the boundary as centres.
	Border
	None
)

// Corrections returns those that a function has, the best first.
func (k Kind) Corrections() []Correction {
	if k.Nearest() {
		return []Correction{KaplanMeier, Border, None}
	}
	return []Correction{Isotropic, Translation, Border, None}
}

// MarkForm is the function of two marks whose mean is the mark correlation.
type MarkForm int

// The forms.
const (
	// Product is divided by the squared mean.
	Product MarkForm = iota
	// Centred is the product of the deviations from the mean, divided by the variance.
	Centred
	Unnormalised
)

// Data is a pattern with what is known of each point. Mark and Type may be nil.
type Data struct {
	geom.Pattern
	Mark []float64
	Type []int32
}

// Statistic says what to estimate. Zero values of R, Bandwidth and Grid stand for defaults.
type Statistic struct {
	Kind        Kind
	R           []float64
	Corrections []Correction

	// Cross counts points of the type To round those of the type From.
	Cross    bool
	From, To int32
	// Intensity is nil for a homogeneous pattern. Unless Cross is set, the estimate is
	// multiplied by (area / Σ 1/λ) to the Power.
	Intensity Intensity
	Power     int

	Kernel Kernel
	// Bandwidth is the kernel's standard deviation.
	Bandwidth float64
	// ByDistance divides each pair by its own distance, in place of r.
	ByDistance bool
	Form       MarkForm
	// Grid has the places from which F looks.
	Grid field.Grid
}

// MostDistances is the limit of R.
const MostDistances = 10_000

// Estimator is a Statistic with its defaults filled in. It is safe for concurrent use.
type Estimator struct {
	Statistic
	smoother *smoother
	places   geom.Pattern
}

// Prepare checks the statistic, and takes its defaults from the data.
func (s Statistic) Prepare(j job.Job, d Data) (e *Estimator, err error) {
	if d.Z != nil && s.Kind != K && s.Kind != L {
		return nil, errors.New("only K and L are defined in three dimensions; give a window with two ranges")
	}
	intensity := s.intensityOf(d)
	if s.R == nil {
		s.R = defaultDistances(s.Kind, d.Window, intensity)
	}
	if err := cmp.Or(CheckDistances(s.R), s.checkMarks(d)); err != nil {
		return nil, err
	}
	e = &Estimator{Statistic: s}
	switch {
	case s.Kind == G:
		return e, nil
	case s.Kind.Nearest():
		e.places, err = centres(j, s.Grid, d.Window)
		return e, err
	case s.Bandwidth == 0 && s.Kind == PairCorrelation:
		e.Bandwidth = 0.15 / math.Sqrt(5*intensity) // Stoyan's rule
	case s.Bandwidth == 0 && s.Kind.Marked():
		if e.Bandwidth, err = silverman(j, d.Pattern, s.R[len(s.R)-1]); err != nil {
			return nil, err
		}
	}
	e.smoother, err = newSmoother(e.Statistic, geom.Diameter(d.Window))
	return e, err
}

// intensityOf returns the mean intensity of the points that are counted.
func (s Statistic) intensityOf(d Data) float64 {
	n := d.Len()
	if s.Cross {
		n = len(d.rowsOf(s.To))
	}
	return float64(n) / geom.Measure(d.Window)
}

func (d Data) rowsOf(kind int32) []int32 {
	rows := []int32{}
	for row, own := range d.Type {
		if own == kind {
			rows = append(rows, int32(row))
		}
	}
	return rows
}

// defaultDistances are spatstat's.
func defaultDistances(kind Kind, w geom.Window, intensity float64) []float64 {
	const steps, neighbours = 512, 1000
	last := min(geom.ShortSide(w)/4, math.Sqrt(neighbours/(math.Pi*intensity)))
	if _, solid := w.(geom.Cuboid); solid {
		last = min(geom.ShortSide(w)/4, math.Cbrt(0.75*neighbours/(math.Pi*intensity)))
	}
	if kind.Nearest() {
		last = min(geom.Diameter(w)/2, math.Sqrt(math.Log(1e5)/(math.Pi*intensity)))
	}
	return Evenly(last, steps)
}

// Evenly returns the ends of some equal steps from 0 to last.
func Evenly(last float64, steps int) []float64 {
	values := make([]float64, steps+1)
	for k := range values {
		values[k] = last * (float64(k) / float64(steps))
	}
	return values
}

// CheckDistances reports a list that cannot be R.
func CheckDistances(r []float64) error {
	if len(r) > MostDistances {
		return fmt.Errorf("%w: r has at most %d values, not %d", job.ErrLimit, MostDistances, len(r))
	}
	if len(r) == 0 {
		return errors.New("r is empty")
	}
	for k, value := range r {
		if !(value >= 0 && value <= 1e60) || k > 0 && value <= r[k-1] {
			return fmt.Errorf("r must increase, from 0 or above to at most 1e60, but its value %d (counting from 0) is %v", k, value)
		}
	}
	return nil
}

func (s Statistic) checkMarks(d Data) error {
	if !s.Kind.Marked() {
		return nil
	}
	switch least, most := slices.Min(d.Mark), slices.Max(d.Mark); {
	case max(-least, most) > 1e100:
		return errors.New("marks must be at most 1e100 in size")
	case s.Kind == MarkCorrelation && s.Form == Product && (least < 0 || most == 0):
		return errors.New("the form product needs marks that are not negative, and not all 0; use centred or unnormalised")
	case s.Kind == MarkCorrelation && s.Form == Centred && least == most:
		return errors.New("the marks are all equal, so they have no centred correlation")
	}
	return nil
}

// Theory returns the function of a Poisson pattern with independent marks.
func (e *Estimator) Theory(d Data) []float64 {
	level := 1.0
	switch {
	case e.Kind == MarkVariogram:
		_, level = moments(d.Mark)
		level *= float64(d.Len()) / float64(d.Len()-1)
	case e.Kind == MarkCorrelation && e.Form == Centred:
		level = 0
	case e.Kind == MarkCorrelation && e.Form == Unnormalised:
		mean, _ := moments(d.Mark)
		level = mean * mean
	}
	theory, intensity := slices.Repeat([]float64{level}, len(e.R)), e.intensityOf(d)
	for k, r := range e.R {
		switch {
		case e.Kind == K && d.Z != nil:
			theory[k] = 4 * math.Pi / 3 * r * r * r
		case e.Kind == K:
			theory[k] = math.Pi * r * r
		case e.Kind == L:
			theory[k] = r
		case e.Kind == F || e.Kind == G:
			theory[k] = -math.Expm1(-intensity * math.Pi * r * r)
		}
	}
	return theory
}

// Estimate returns a curve for each correction. The seed serves a held-out intensity.
func (e *Estimator) Estimate(j job.Job, d Data, seed uint64) ([][]float64, error) {
	return e.estimate(j, d, rng.Key(seed).Child(0), true)
}

func (e *Estimator) estimate(j job.Job, d Data, key rng.Key, progress bool) (curves [][]float64, err error) {
	switch {
	case e.Kind.Nearest():
		curves, err = e.nearest(j, d.Pattern)
	case e.Kind.Marked():
		curves, err = e.marks(j, d, progress)
	default:
		curves, err = e.secondOrder(j, d, key, progress)
	}
	for c, curve := range curves {
		weighted := e.Corrections[c] == Isotropic || e.Corrections[c] == Translation
		for k, value := range curve {
			// From half the diameter on, a circle can miss the window altogether.
			if math.IsInf(value, 0) || weighted && e.R[k] >= geom.Diameter(d.Window)/2 {
				curve[k] = math.NaN()
			}
		}
	}
	return curves, err
}

// moments returns the mean and the variance, with the divisor n.
func moments(values []float64) (mean, variance float64) {
	for _, v := range values {
		mean += v
	}
	mean /= float64(len(values))
	for _, v := range values {
		variance += (v - mean) * (v - mean)
	}
	return mean, variance / float64(len(values))
}
