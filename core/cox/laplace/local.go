package laplace

import (
	"math"

	"punctum/core/field"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
)

// source is a group as an observation of the field: of its mean over the steps from first up to end, at
// one reduced place. root is that of its weight times the field's variance, over the number of steps.
type source struct {
	x, y, root float64
	first, end int32
}

// spans has, for each n, half the sum of the correlations in time of all pairs among n steps. Its second
// difference is the sum over the pairs from two runs of steps.
type spans []float64

// newSpans also returns the derivative in the logarithm of the time scale. Both are nil for one step.
func newSpans(c field.Covariance, l field.Lattice) (value, slope spans) {
	if l.Steps == 1 {
		return nil, nil
	}
	value, slope = make(spans, l.Steps+1), make(spans, l.Steps+1)
	rate, sum, slopes := l.Spacing()[2]/c.TimeScale, 0.5, 0.0
	for n := 1; n <= l.Steps; n++ {
		value[n], slope[n] = value[n-1]+sum, slope[n-1]+slopes
		term := math.Exp(-rate * float64(n))
		sum, slopes = sum+term, slopes+term*rate*float64(n)
	}
	return value, slope
}

func (s spans) between(a, b *source) float64 {
	at := func(n int32) float64 { return s[max(n, -n)] }
	return at(a.end-b.first) + at(a.first-b.end) - at(a.first-b.first) - at(a.end-b.end)
}

// local is one worker's dense problem: I + K, where K is the covariance of some sources times their roots.
type local struct {
	field.Covariance
	inTime, slopeInTime spans
	sources             []source
	// Only the upper triangles are kept. slopes has K's derivatives, by field.Derivative.
	matrix           vec.Panels
	slopes           [3]vec.Panels
	factor, reversed vec.Cholesky
	right, turned    vec.Panels
	distances, tiles []vec.Quad
}

// add appends the sources of some groups, and pads them to a multiple of 4.
func (l *local) add(t *tree, units place, groups []int32, totals []float64) {
	for _, k := range groups {
		g := &t.groups[k]
		first, end := g.least[2], g.most[2]+1
		l.sources = append(l.sources, source{g.centre[0] * units[0], g.centre[1] * units[1], math.Sqrt(totals[k]*l.Variance) / float64(end-first), first, end})
	}
	l.sources = append(l.sources, make([]source, -len(l.sources)&3)...)
}

// fill sets a strip of the products of the first sources with four others, and any derivatives.
func (l *local) fill(strip, inScale, inTime []vec.Quad, others *[4]source) {
	l.distances = par.Resize(l.distances, len(strip))
	for r := range strip {
		s, distances := &l.sources[r], &l.distances[r]
		for k := range others {
			dx, dy := s.x-others[k].x, s.y-others[k].y
			distances[k] = math.Sqrt(dx*dx + dy*dy)
		}
	}
	l.Correlate(vec.Floats(strip), vec.Floats(l.distances), vec.Floats(inScale))
	for r := range strip {
		s, q := &l.sources[r], &strip[r]
		f := vec.Quad{s.root * others[0].root, s.root * others[1].root, s.root * others[2].root, s.root * others[3].root}
		for k := 0; k < 4 && l.inTime != nil; k++ {
			if inTime != nil {
				inTime[r][k] = q[k] * f[k] * l.slopeInTime.between(s, &others[k])
			}
			f[k] *= l.inTime.between(s, &others[k])
		}
		if *q = (vec.Quad{q[0] * f[0], q[1] * f[1], q[2] * f[2], q[3] * f[3]}); inScale != nil {
			q = &inScale[r]
			*q = vec.Quad{q[0] * f[0], q[1] * f[1], q[2] * f[2], q[3] * f[3]}
		}
	}
}

// factorise keeps the slopes too, if asked.
func (l *local) factorise(keep bool) {
	strips := len(l.sources) / 4
	l.matrix.Resize(strips, 4*strips)
	for p := range strips {
		strip := l.matrix.Strip(p, 0, 4*p+4)
		var slopes [3][]vec.Quad
		for d := 0; keep && d < len(slopes); d++ {
			l.slopes[d].Resize(strips, 4*strips)
			slopes[d] = l.slopes[d].Strip(p, 0, 4*p+4)
		}
		l.fill(strip, slopes[field.InScale], slopes[field.InTimeScale], (*[4]source)(l.sources[4*p:]))
		copy(slopes[field.InVariance], strip)
		for k := range 4 {
			strip[4*p+k][k]++
		}
	}
	l.factor.Factorise(l.matrix, strips)
}

// explained returns the share of the field's variance that the sources account for at some places,
// which number a multiple of 4 and have roots of 1.
func (l *local) explained(targets []source, shares []vec.Quad) {
	strips, rows := len(targets)/4, len(l.sources)
	l.right.Resize(strips, rows)
	for p := range strips {
		l.fill(l.right.Strip(p, 0, rows), nil, nil, (*[4]source)(targets[4*p:]))
	}
	l.factor.Solve(l.right, strips)
	for p := range strips {
		var a, b, c, d float64
		for _, q := range l.right.Strip(p, 0, rows) {
			a, b, c, d = a+q[0]*q[0], b+q[1]*q[1], c+q[2]*q[2], d+q[3]*q[3]
		}
		shares[p] = vec.Quad{a, b, c, d}
	}
}

// determinant returns what the sources from first on add to ln |I + K|. Its derivative is the sum of the
// products of K's with ZZᵀ, where Z has their columns of the inverse of the factor.
func (l *local) determinant(first int) determinant {
	n := len(l.sources)
	strips, own := n/4, n-first
	d := determinant{value: l.factor.LogDeterminant(first), weights: make([]float64, n)}
	l.right.Resize(own/4, n)
	clear(l.right.Data)
	for k := range own {
		l.right.Strip(k/4, 0, n)[k][k%4] = 1
	}
	l.reversed.Reverse(&l.factor)
	l.reversed.Solve(l.right, own/4)
	l.turned.Resize(strips, own)
	for p := range own / 4 {
		for r, q := range l.right.Strip(p, 0, n) {
			to, lane := l.turned.Strip((n-1-r)/4, 4*p, 4*p+4), (n-1-r)%4
			to[0][lane], to[1][lane], to[2][lane], to[3][lane] = q[0], q[1], q[2], q[3]
		}
	}
	for a := range strips {
		l.tiles = par.Resize(l.tiles, 4*(strips-a))
		clear(l.tiles)
		l.turned.From(a, 0).AddProducts(l.tiles, l.turned.Strip(a, 0, own))
		for i, q := range l.tiles[:4] { // the diagonal tile has each pair twice
			l.tiles[i] = vec.Quad{q[0] / 2, q[1] / 2, q[2] / 2, q[3] / 2}
		}
		for k := range l.tiles {
			l.addSlopes(&d, 4*a+k%4, a+k/4, &l.tiles[k])
		}
	}
	d.slopes[field.InVariance] = vec.Sum(d.weights)
	return d
}

func (l *local) addSlopes(d *determinant, row, strip int, products *vec.Quad) {
	at := strip*l.matrix.Stride + row
	kernel, scale, time := &l.slopes[field.InVariance].Data[at], &l.slopes[field.InScale].Data[at], &l.slopes[field.InTimeScale].Data[at]
	weights := (*vec.Quad)(d.weights[4*strip:])
	var total, inScale, inTime float64
	for k, product := range products {
		term := product * kernel[k]
		weights[k] += term
		total, inScale, inTime = total+term, inScale+product*scale[k], inTime+product*time[k]
	}
	d.weights[row] += total
	d.slopes[field.InScale] += 2 * inScale
	d.slopes[field.InTimeScale] += 2 * inTime
}
