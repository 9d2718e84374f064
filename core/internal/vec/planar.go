package vec

import "math"

// Ring is the places whose distance from (X, Y) is above Inner and at most Outer.
type Ring struct{ X, Y, Inner, Outer float64 }

// Span is the indices from Lo up to Hi.
type Span struct{ Lo, Hi int32 }

// Slack is how many values Select may read beyond a span, or write beyond its results.
const Slack = 8

// Select writes the distance and index of each point of the spans that lies in the
// ring, and returns their number. The outputs need room for all of the spans and Slack.
func (r *Ring) Select(x, y []float64, spans []Span, distance []float64, index []int32) (n int) {
	if n, done := selectFast(r, x, y, spans, distance, index); done {
		return n
	}
	for _, span := range spans {
		for i := span.Lo; i < span.Hi; i++ {
			if d := Distance(x[i]-r.X, y[i]-r.Y); d > r.Inner && d <= r.Outer {
				distance[n], index[n] = d, i
				n++
			}
		}
	}
	return n
}

// Distance is the one formula for it, so that ties fall alike everywhere. The
// conversions forbid a fused multiply-add.
func Distance(dx, dy float64) float64 { return math.Sqrt(float64(dx*dx) + float64(dy*dy)) }

// Chord is a segment at Height from a centre, between two angles from the perpendicular.
type Chord struct{ Height, From, To, Scale float64 }

// Shade adds to each sum Scale times the angle over which the chord is nearer than the
// radius, to within 1e-15. It may use the slices' spare capacity.
func (c *Chord) Shade(sums, radii []float64) {
	for i := shadeFast(c, sums, radii); i < len(radii); i++ {
		sagitta := (radii[i] - c.Height) / radii[i]
		if !(sagitta > 0) {
			sagitta = 0
		}
		angle := math.Sqrt(sagitta) * polynomial(sagitta-0.5, arcSeries)
		sums[i] = math.FMA(c.Scale, max(min(c.To, angle)+min(-c.From, angle), 0), sums[i])
	}
}

// arcSeries is the Chebyshev fit to acos(1 - s) / √s, in powers of s - 1/2.
var arcSeries = []float64{
	1.480960979386122, 0.1520321824693308, 0.04411725327191421, 0.017193086871917073,
	0.007712865609222734, 0.003757200146867194, 0.0019319788794782938, 0.0010321326241351254,
	0.0005673010581255598, 0.00031874434287402825, 0.0001822447444762636, 0.00010561670977851854,
	6.197987232523553e-05, 3.721811465363979e-05, 2.225984349680818e-05, 1.1652099762423621e-05,
	7.04160610953397e-06, 7.799514344363681e-06, 4.797541033020616e-06,
}

// Ratio is Whole over a part, held between 1 and Most, less Less. A part that is not positive
// gives the most.
type Ratio struct{ Whole, Most, Less, _ float64 }

// Of replaces each part by its ratio. It may use the slice's spare capacity.
func (r Ratio) Of(parts []float64) {
	for i := ratioFast(&r, parts); i < len(parts); i++ {
		parts[i] = max(min(r.Whole/max(parts[i], 0), r.Most), 1) - r.Less
	}
}

// Ruler has a mark at each whole (value - Origin) × Scale.
type Ruler struct{ Origin, Scale, _, _ float64 }

// RulerDoubt is the share of a step within which a value is too near a mark to tell.
const RulerDoubt = 1e-8

// Read writes the first mark above each value. It reports false, and the marks then mean
// nothing, if one is in doubt or if there is no fast way.
func (r *Ruler) Read(marks []int32, values []float64) bool { return readFast(r, marks, values) }
