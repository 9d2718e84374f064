package glm

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/vec"
	"punctum/core/job"
)

// search works on columns that are scaled to at most 1 and, if there is an intercept, centred.
type search struct {
	*Problem
	job job.Job
	// The intercept's column is nil.
	columns       [][]float64
	names         []string
	centre, scale []float64
	penalty       square

	at, gradient, step []float64
	// information is factorised, unless singular is a column.
	information square
	singular    int
	// shift is what the step adds to eta.
	eta, mean, shift []float64
	total            float64
}

func (p *Problem) weight(i int) float64 {
	if p.Weights == nil {
		return 1
	}
	return p.Weights[i]
}

func newSearch(j job.Job, p *Problem) (*search, error) {
	s := &search{Problem: p, job: j}
	for i, y := range p.Counts {
		s.total += p.weight(i) * y
	}
	if !(s.total > 0) {
		return nil, errors.New("every count is 0 or has no weight, so there is no rate to estimate")
	}
	if p.Intercept {
		s.columns, s.names, s.centre, s.scale = [][]float64{nil}, []string{"intercept"}, []float64{0}, []float64{1}
	}
	first := len(s.columns)
	for _, c := range p.Columns {
		centre, scale := s.standardise(c.Values)
		s.columns, s.names, s.centre, s.scale = append(s.columns, c.Values), append(s.names, c.Name), append(s.centre, centre), append(s.scale, scale)
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	n, rows := len(s.columns), len(p.Counts)
	s.penalty, s.information = square{n, make([]float64, n*n)}, square{n, make([]float64, n*n)}
	for i := first; i < n; i++ {
		row := s.penalty.row(i)
		if p.Penalty != nil {
			copy(row[first:], p.Penalty[(i-first)*(n-first):])
		}
		row[i] += p.Ridge
		for k := range row {
			row[k] /= s.scale[i] * s.scale[k]
		}
	}
	s.at, s.gradient, s.step = make([]float64, n), make([]float64, n), make([]float64, n)
	s.eta, s.mean, s.shift = make([]float64, rows), make([]float64, rows), make([]float64, rows)
	return s, nil
}

// standardise centres a column where the counts are, as the information will be at the maximum.
func (s *search) standardise(values []float64) (centre, scale float64) {
	least, most := math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if w := s.weight(i); w > 0 {
			least, most, centre = min(least, v), max(most, v), centre+w*s.Counts[i]/s.total*v
		}
	}
	if centre = min(max(centre, least), most); !s.Intercept {
		centre = 0
	}
	if scale = max(most-centre, centre-least); scale < 1/largest {
		scale = 1
	}
	return centre, scale
}

// original returns the coefficients of the caller's columns.
func (s *search) original(standard []float64) []float64 {
	b := floats.DivTo(make([]float64, len(standard)), standard, s.scale)
	b[0] -= floats.Dot(b, s.centre)
	return b
}

const blockRows = 128

// derive sets the gradient for the given residuals, and factorises the information at the means.
func (s *search) derive(residual func(i int) float64) (err error) {
	n, strips := len(s.at), vec.Quads(len(s.at))
	block, gram := vec.Panels{Data: make([]vec.Quad, strips*blockRows), Stride: blockRows}, make(vec.Gram, vec.GramSize(strips))
	var roots, residuals [blockRows]float64
	for k := range n {
		s.gradient[k] = -floats.Dot(s.penalty.row(k), s.at)
	}
	for from := 0; from < len(s.eta); from += blockRows {
		rows := min(blockRows, len(s.eta)-from)
		for r := range rows {
			if roots[r], residuals[r] = 0, 0; s.weight(from+r) > 0 {
				roots[r], residuals[r] = math.Sqrt(s.weight(from+r)*s.mean[from+r]), s.weight(from+r)*residual(from+r)
			}
		}
		for k, column := range s.columns {
			strip, sum, centre, shrink := block.Strip(k/4, 0, rows), 0.0, s.centre[k], 1/s.scale[k]
			for r := range strip {
				x := 1.0
				if column != nil {
					x = (column[from+r] - centre) * shrink
				}
				strip[r][k%4], sum = x*roots[r], sum+x*residuals[r]
			}
			s.gradient[k] += sum
		}
		if gram.Add(block, strips, rows); s.job.Err() != nil {
			return s.job.Err()
		}
	}
	for i := range n {
		for k := range i + 1 {
			s.information.row(i)[k] = gram.At(i, k) + s.penalty.row(i)[k]
		}
	}
	s.singular, err = s.information.factorise(s.job)
	return err
}

// aim sets the Newton step and its shift.
func (s *search) aim() error {
	copy(s.step, s.gradient)
	s.information.solve(s.step)
	clear(s.shift)
	for k, column := range s.columns {
		if column == nil {
			floats.AddConst(s.step[k], s.shift)
		}
		slope, centre := s.step[k]/s.scale[k], s.centre[k]
		for i, x := range column {
			s.shift[i] += slope * (x - centre)
		}
		if err := s.job.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) move(fraction float64) {
	floats.AddScaled(s.at, fraction, s.step)
	floats.AddScaled(s.eta, fraction, s.shift)
	for i, eta := range s.eta {
		s.mean[i] = math.Exp(eta)
	}
}

// start moves to the coefficients that come nearest to the constant rate.
func (s *search) start() error {
	copy(s.eta, s.Offset)
	top, exposure := math.Inf(-1), 0.0
	for i, offset := range s.eta {
		if s.weight(i) > 0 {
			top = max(top, offset)
		}
	}
	for i, offset := range s.eta {
		exposure += s.weight(i) * math.Exp(min(offset-top, 0))
	}
	level := math.Log(s.total) - math.Log(exposure) - top
	for i, offset := range s.eta {
		s.mean[i] = math.Exp(offset + level)
	}
	if err := s.derive(func(i int) float64 { return s.mean[i] * level }); err != nil {
		return err
	}
	if s.singular >= 0 {
		return fmt.Errorf("%.40q cannot be told from the terms before it: it is constant, or a combination of them; drop it, or in poisson_glm add a penalty", s.names[s.singular])
	}
	if err := s.aim(); err != nil {
		return err
	}
	s.move(1)
	for i, mean := range s.mean {
		if s.weight(i) > 0 && !(mean <= largest*largest) {
			return fmt.Errorf("the mean of row %d (counting from 0) overflows at the start; an offset is a logarithm", i)
		}
	}
	return nil
}

// climb leaves the information at the last point.
func (s *search) climb() (stop Stop, iterations int, err error) {
	for done := false; ; iterations++ {
		err := s.derive(func(i int) float64 { return s.Counts[i] - s.mean[i] })
		switch {
		case err != nil || done:
			return Converged, iterations, err
		case s.singular >= 0:
			return Stalled, iterations, nil
		case iterations >= cmp.Or(s.MaxIterations, 100):
			return IterationLimit, iterations, nil
		}
		if err := s.aim(); err != nil {
			return Stalled, iterations, err
		}
		// The penalty's change along the step is linear × fraction + curve × fraction² / 2.
		var linear, curve float64
		for k, step := range s.step {
			linear, curve = linear+step*floats.Dot(s.penalty.row(k), s.at), curve+step*floats.Dot(s.penalty.row(k), s.step)
		}
		slope := floats.Dot(s.gradient, s.step)
		fall, other := s.extremeShifts()
		// The run is followed until the other coefficients are at their limits.
		if fall > 0.5 && other < 1e-8*fall && curve < 1e-6*slope && slope < 1e-9*s.total {
			return Separated, iterations, nil
		}
		// The error left after a step is of the order of its square.
		fraction := 1.0
		done = max(fall, other) < 1e-6
		for !done && !(s.gain(fraction)-fraction*(linear+fraction*curve/2) > 1e-4*fraction*slope) {
			if fraction /= 2; fraction*max(fall, other) > 1e-12 && fraction > 0 && s.job.Err() == nil {
				continue
			}
			if slope < 1e-14*s.total { // only rounding is left
				return Converged, iterations, s.job.Err()
			}
			return Stalled, iterations, s.job.Err()
		}
		s.move(fraction)
	}
}

// extremeShifts returns the furthest that the step lowers a zero count's η, and the largest other
// change. A step that does only the first can be repeated for ever.
func (s *search) extremeShifts() (fall, other float64) {
	for i, shift := range s.shift {
		switch {
		case s.weight(i) == 0:
		case s.Counts[i] == 0 && shift < 0:
			fall = max(fall, -shift)
		default:
			other = max(other, math.Abs(shift))
		}
	}
	return fall, other
}

// gain sums changes, as the difference of two likelihoods is lost in rounding near the maximum.
func (s *search) gain(fraction float64) (gain float64) {
	for i, shift := range s.shift {
		shift *= fraction
		growth := s.mean[i] * math.Expm1(min(shift, 1))
		if shift > 1 {
			growth = math.Exp(s.eta[i]+shift) - s.mean[i]
		}
		if w := s.weight(i); w > 0 {
			gain += w * (s.Counts[i]*shift - growth)
		}
	}
	return gain
}
