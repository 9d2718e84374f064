package field

import (
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/combin"
)

// HighestDegree is the limit of a Spline's degree.
const HighestDegree = 7

// Spline is a basis of Size B-splines with even knots. If it is Clamped, the end knots are
// repeated; otherwise they go on evenly beyond the range. Either way it adds up to 1 on the range.
type Spline struct {
	From, To     float64
	Size, Degree int
	Clamped      bool
}

// Check reports a basis that cannot be made.
func (s Spline) Check() error {
	switch {
	case s.Degree < 0 || s.Degree > HighestDegree:
		return fmt.Errorf("degree must be from 0 to %d, not %d", HighestDegree, s.Degree)
	case s.Size <= s.Degree:
		return fmt.Errorf("splines of degree %d number at least %d along a side, not %d", s.Degree, s.Degree+1, s.Size)
	case !(s.To-s.From > 1e-12*math.Abs(s.From) && s.To-s.From > 1e-100 && s.To-s.From < 1e100):
		return fmt.Errorf("the splines need a range of some length, not %v to %v", s.From, s.To)
	}
	return nil
}

func (s Spline) knot(k int) float64 {
	share := float64(k-s.Degree) / float64(s.Size-s.Degree)
	if s.Clamped {
		share = min(max(share, 0), 1)
	}
	return s.From + (s.To-s.From)*share
}

// At returns the Degree + 1 splines, from the first, that may not be 0 at a place in the range.
// It is the recursion of Cox and de Boor.
func (s Spline) At(x float64) (first int, values [HighestDegree + 1]float64) {
	first = sort.Search(s.Size-s.Degree-1, func(k int) bool { return s.knot(s.Degree+k+1) > x })
	values[0] = 1
	for degree, last := 1, first+s.Degree; degree <= s.Degree; degree++ {
		carried := 0.0
		for i := range degree {
			left, right := s.knot(last+i+1-degree), s.knot(last+i+1)
			share := values[i] / (right - left)
			values[i], carried = carried+(right-x)*share, (x-left)*share
		}
		values[degree] = carried
	}
	return first, values
}

// Greville returns the place that a spline's coefficient stands for: the mean of its inner knots.
func (s Spline) Greville(k int) (place float64) {
	if s.Degree == 0 {
		return (s.knot(k) + s.knot(k+1)) / 2
	}
	for i := range s.Degree {
		place += s.knot(k+1+i) / float64(s.Degree)
	}
	return place
}

// Tensor is the products of two bases, numbered with X's varying fastest. Without a Y it is X alone.
type Tensor struct{ X, Y Spline }

func (t Tensor) second() Spline {
	if t.Y.Size == 0 {
		return Spline{To: 1, Size: 1}
	}
	return t.Y
}

// Size returns the number of products.
func (t Tensor) Size() int { return t.X.Size * t.second().Size }

// Each visits the products that may not be 0 at a place.
func (t Tensor) Each(x, y float64, visit func(k int, value float64)) {
	column, across := t.X.At(x)
	row, up := t.second().At(y)
	for r, v := range up[:t.Y.Degree+1] {
		for c, u := range across[:t.X.Degree+1] {
			visit((row+r)*t.X.Size+column+c, u*v)
		}
	}
}

// Greville returns a product's place.
func (t Tensor) Greville(k int) (x, y float64) {
	return t.X.Greville(k % t.X.Size), t.second().Greville(k / t.X.Size)
}

// Penalty returns P, row by row, for which bᵀPb is the sum of the squared differences of an order
// along each axis (Eilers and Marx 1996).
func (t Tensor) Penalty(order int) []float64 {
	n, weights := t.Size(), make([]float64, order+1)
	for i := range weights {
		weights[i] = float64(combin.Binomial(order, i) * (1 - i%2*2))
	}
	penalty := make([]float64, n*n)
	add := func(first, stride int) {
		for a, u := range weights {
			for b, v := range weights {
				penalty[(first+a*stride)*n+first+b*stride] += u * v
			}
		}
	}
	for k := range n {
		if k%t.X.Size+order < t.X.Size {
			add(k, 1)
		}
		if k/t.X.Size+order < t.Y.Size {
			add(k, t.X.Size)
		}
	}
	return penalty
}
