package hawkes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/par"
	"punctum/core/kernel"
)

// form is the part of a model in which its intensity is not linear.
type form struct {
	// decays has one for each term, unless they are laid out by target or pair.
	decays []float64
	terms  int
	law    kernel.PowerLaw
	sizing sizing
}

// decayOf returns the decay of a term of an edge, and its place in decays.
func (l *learning) decayOf(f *form, target, source int32, term int) (decay float64, place int) {
	switch place = term; {
	case len(f.decays) == f.terms:
	case l.Sharing == PerTarget:
		place = int(target)
	default:
		place = int(target)*l.events.Nodes + int(source)
	}
	return f.decays[place], place
}

// basis is a form as a cohort's sweep needs it: exponentials, in the inner unit.
type basis struct {
	*form
	sources, columns int
	// A column is one source seen through all the exponentials if mixed, and otherwise
	// through the one that of names. Their rates then increase.
	mixed                  bool
	of                     []int32
	rates, heights, masses []float64
	// overlaps weigh the exponentials to give the integral of a column times a new event's
	// kernel. Unless mixed, that leaves out a factor which depends on the two columns.
	overlaps  []float64
	totalMass float64
}

func (l *learning) newBasis(f *form, c *cohort) *basis {
	b := &basis{form: f, sources: len(c.sources), columns: f.terms * len(c.sources), mixed: l.PowerLaw != nil}
	if b.mixed {
		for _, t := range f.law.Terms(l.longestLag) {
			b.rates, b.heights, b.masses = append(b.rates, t.Decay/l.pace), append(b.heights, t.Height/l.pace), append(b.masses, t.Height/t.Decay)
		}
		for k := 0; k < len(b.rates) && l.Loss == LeastSquares; k++ {
			b.overlaps = append(b.overlaps, b.heights[k]*b.against(k, b.heights))
		}
		b.totalMass = sum(b.masses)
		return b
	}
	rates := make([]float64, b.columns)
	for column := range rates {
		decay, _ := l.decayOf(f, c.targets[0], c.sources[column%b.sources], column/b.sources)
		rates[column] = decay / l.pace
	}
	b.rates, b.of = slices.Compact(slices.Sorted(slices.Values(rates))), make([]int32, b.columns)
	for column, rate := range rates {
		k, _ := slices.BinarySearch(b.rates, rate)
		b.of[column] = int32(k)
	}
	b.heights, b.overlaps, b.masses = b.rates, b.rates, slices.Repeat([]float64{1}, len(b.rates))
	return b
}

// against integrates exponential k, of height 1, times a sum of them all.
func (b *basis) against(k int, heights []float64) (total float64) {
	for other, height := range heights {
		total += height / (b.rates[k] + b.rates[other])
	}
	return total
}

// echoes are the decaying sums of the sources' sizes. Each is kept as a product with a scale
// that all of one rate share, so that time passes at a cost that the sources do not add to.
type echoes struct {
	*basis
	// sums has one for each column or, if mixed, for each source and exponential.
	sums, scales, work []float64
}

// Below these a scale is folded into its sums, and a sum is dropped. Then no product of two is subnormal.
const leastScale, leastEcho = 1e-40, 1e-100

func (e *echoes) reset(b *basis) {
	size := b.columns
	if e.basis = b; b.mixed {
		size *= len(b.rates)
	}
	e.sums, e.scales, e.work = zeros(e.sums, size), par.Resize(e.scales, len(b.rates)), par.Resize(e.work, len(b.rates))
	for k := range e.scales {
		e.scales[k] = 1
	}
}

func zeros[T any](buffer []T, n int) []T {
	buffer = par.Resize(buffer, n)
	clear(buffer)
	return buffer
}

// fade multiplies the echoes of each rate by its factor.
func (e *echoes) fade(factors []float64) {
	scales := e.scales[:len(factors)]
	for k, factor := range factors {
		if scales[k] *= factor; scales[k] < leastScale {
			e.fold(k)
		}
	}
}

func (e *echoes) fold(k int) {
	first, stride := 0, 1
	if e.mixed {
		first, stride = k, len(e.rates)
	}
	for i := first; i < len(e.sums); i += stride {
		if e.mixed || int(e.of[i]) == k {
			if e.sums[i] *= e.scales[k]; e.sums[i] < leastEcho {
				e.sums[i] = 0
			}
		}
	}
	e.scales[k] = 1
}

func (e *echoes) add(source int, size float64) {
	if e.mixed {
		sums := e.sums[source*len(e.scales):][:len(e.scales)]
		for k, scale := range e.scales {
			sums[k] += size / scale
		}
		return
	}
	for column := source; column < e.columns; column += e.sources {
		e.sums[column] += size / e.scales[e.of[column]]
	}
}

// addTo adds to each column of dst a multiple of its echoes, weighed by their rates' coefficients.
func (e *echoes) addTo(dst []float64, multiple float64, coefficients []float64) {
	if len(e.scales) == 1 && !e.mixed {
		floats.AddScaled(dst, multiple*coefficients[0]*e.scales[0], e.sums)
		return
	}
	work := e.work[:len(e.scales)]
	for k, scale := range e.scales {
		work[k] = multiple * coefficients[k] * scale
	}
	if e.mixed {
		for column := range dst {
			dst[column] += floats.Dot(work, e.sums[column*len(work):][:len(work)])
		}
		return
	}
	for column, k := range e.of {
		dst[column] += work[k] * e.sums[column]
	}
}

// addProducts adds to the lower triangle of dst the integrals, over all later time, of the
// products of two columns if no event were to come. Unless mixed, it leaves out the division
// by the sum of their rates. It overwrites row.
func (e *echoes) addProducts(dst, row []float64, sign float64) {
	n := e.columns
	if !e.mixed {
		clear(row)
		e.addTo(row, 1, e.heights)
		for a, value := range row {
			floats.AddScaled(dst[a*n:][:a+1], sign*value, row[:a+1])
		}
		return
	}
	own, coefficients := make([]float64, len(e.rates)), make([]float64, len(e.rates))
	for a := range n {
		if floats.MulTo(own, e.sums[a*len(own):][:len(own)], e.scales); slices.Max(own) == 0 {
			continue
		}
		floats.Mul(own, e.heights)
		for k, height := range e.heights {
			coefficients[k] = height * e.against(k, own)
		}
		e.addTo(dst[a*n:][:a+1], sign, coefficients)
	}
}

// logProduct adds logarithms by multiplying, which is faster and loses fewer digits.
type logProduct struct {
	product  float64
	exponent int
}

func (p *logProduct) times(value float64) {
	if p.product *= value; p.product > 1e100 || p.product < 1e-100 {
		mantissa, exponent := math.Frexp(p.product)
		p.product, p.exponent = mantissa, p.exponent+exponent
	}
}

func (p *logProduct) log() float64 { return math.Log(p.product) + float64(p.exponent)*math.Ln2 }
