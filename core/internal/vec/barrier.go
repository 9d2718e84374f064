package vec

import "math"

// Barrier is a function of y = Rate + x, summed over many x:
//
//	Square y² + Clip max(-y, 0) - Strength log(y - Bound),
//
// in which the logarithm continues as its tangent below Knee. That must be from 1e-150 to 1e150.
type Barrier struct {
	Rate, Bound, Knee, Strength, Clip, Square float64
	// The sums so far. The logarithms are held as the mantissa and the exponent of a product.
	squares, negative, below, lowest, mantissa Quad
	exponent                                   [4]int64
	slopes                                     Quad
}

// Reset clears the sums.
func (b *Barrier) Reset() {
	far := math.Inf(1)
	b.squares, b.negative, b.below, b.exponent = Quad{}, Quad{}, Quad{}, [4]int64{}
	b.lowest, b.mantissa = Quad{far, far, far, far}, Quad{1, 1, 1, 1}
}

const mantissaBits = 1<<52 - 1

// Apply adds to the sums, replaces each x by the derivative, and returns the sum of those.
func (b *Barrier) Apply(x []float64) float64 {
	b.slopes = Quad{}
	for i := barrierFast(b, x); i < len(x); i++ {
		lane, y := i%4, b.Rate+x[i]
		z, slope := max(y-b.Bound, b.Knee), float64(y*(b.Square+b.Square))
		if y < 0 {
			b.negative[lane], slope = b.negative[lane]+y, slope-b.Clip
		}
		b.squares[lane], b.lowest[lane] = math.FMA(y, y, b.squares[lane]), min(b.lowest[lane], y)
		b.below[lane] += z - (y - b.Bound)
		product := math.Float64bits(b.mantissa[lane] * z)
		b.exponent[lane] += int64(product>>52) - 1023
		b.mantissa[lane] = math.Float64frombits(product&mantissaBits | 1023<<52)
		x[i] = slope - b.Strength/z
		b.slopes[lane] += x[i]
	}
	return b.slopes.sum()
}

// Totals returns the sum of the first two terms, that of the logarithms, and the lowest y.
func (b *Barrier) Totals() (others, logs, lowest float64) {
	m, e := b.mantissa, b.exponent
	logs = math.Log(m[0]*m[1]*m[2]*m[3]) + math.Ln2*float64(e[0]+e[1]+e[2]+e[3]) - b.below.sum()/b.Knee
	return b.Square*b.squares.sum() - b.Clip*b.negative.sum(), logs, min(b.lowest[0], b.lowest[1], b.lowest[2], b.lowest[3])
}
