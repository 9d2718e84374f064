package order

import (
	"math"
	"slices"

	"punctum/core/internal/vec"
)

// Bins finds the first of some increasing knots that is not below a value, in constant
// time unless they are very uneven.
type Bins struct {
	// knots ends with +Inf.
	knots       []float64
	first       []int32
	from, scale float64
	// crowded says that some cell has several knots.
	crowded bool
	// even is set if the knots are evenly spaced, and reach the upper bound.
	even *vec.Ruler
}

// NewBins returns the bins for values from one bound to another.
func NewBins(knots []float64, from, to float64) *Bins {
	b := &Bins{knots: append(slices.Clip(knots), math.Inf(1)), first: make([]int32, 2*len(knots)+2), from: from}
	if b.scale = (float64(len(b.first)) - 0.5) / (to - from); !(b.scale <= math.MaxFloat64) {
		b.scale = 0
	}
	k := 0
	for cell := range b.first {
		for k < len(knots) && (knots[k]-from)*b.scale < float64(cell) {
			k++
		}
		b.first[cell] = int32(k)
		b.crowded = b.crowded || k+1 < len(knots) && (knots[k+1]-from)*b.scale < float64(cell+1)
	}
	if n := len(knots); n > 8 && knots[0] == from && knots[n-1] >= to {
		b.even = &vec.Ruler{Origin: from, Scale: float64(n-1) / (knots[n-1] - from)}
		for k, knot := range knots {
			if !(math.Abs((knot-from)*b.even.Scale-float64(k)) < vec.RulerDoubt/2) {
				b.even = nil
				break
			}
		}
	}
	return b
}

// Find returns the index of the knot, or the number of knots if all are below the value.
func (b *Bins) Find(value float64) int32 {
	var found [1]int32
	b.FindAll(found[:], []float64{value})
	return found[0]
}

// FindAll is Find for each value.
func (b *Bins) FindAll(found []int32, values []float64) {
	if b.even != nil && b.even.Read(found, values) {
		return
	}
	knots, first, from, scale := b.knots, b.first, b.from, b.scale
	found = found[:len(values)]
	for i, value := range values {
		k := first[int((value-from)*scale)]
		var past int32 // without a branch, which could not be predicted
		if knots[k] < value {
			past = 1
		}
		found[i] = k + past
	}
	if !b.crowded {
		return
	}
	for i, value := range values {
		if k := found[i]; knots[k] < value {
			further, _ := slices.BinarySearch(knots[k:], value)
			found[i] += int32(further)
		}
	}
}
