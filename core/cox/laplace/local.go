package laplace

import (
	"math"

	"punctum/core/field"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
)

// source is a group as an observation of the field: its reduced place, and the root of its weight
// times the field's variance.
type source struct {
	place
	root float64
}

// local is one worker's dense problem: I + K, where K is the covariance of some sources times their roots.
type local struct {
	field.Covariance
	sources []source
	// Only the upper triangles are kept. slope is K's derivative in the logarithm of the scale.
	kernel, slope, matrix vec.Panels
	factor, reversed      vec.Cholesky
	right, turned         vec.Panels
	distances, tiles      []vec.Quad
}

// add appends the sources of some groups, and pads them to a multiple of 4.
func (l *local) add(t *tree, units place, groups []int32, totals []float64) {
	for _, k := range groups {
		c := t.groups[k].centre
		l.sources = append(l.sources, source{place{c[0] * units[0], c[1] * units[1], c[2] * units[2]}, math.Sqrt(totals[k] * l.Variance)})
	}
	l.sources = append(l.sources, make([]source, -len(l.sources)&3)...)
}

// fill sets a strip of the products of the first sources with four others, and any slopes.
func (l *local) fill(strip, slopes []vec.Quad, others *[4]source) {
	l.distances = par.Resize(l.distances, len(strip))
	for r := range strip {
		s, lags, distances := &l.sources[r], &strip[r], &l.distances[r]
		for k := range others {
			dx, dy := s.place[0]-others[k].place[0], s.place[1]-others[k].place[1]
			distances[k], lags[k] = math.Sqrt(dx*dx+dy*dy), math.Abs(s.place[2]-others[k].place[2])
		}
	}
	l.Correlate(vec.Floats(strip), vec.Floats(l.distances), vec.Floats(slopes))
	a, b, c, d := others[0].root, others[1].root, others[2].root, others[3].root
	for _, quads := range [][]vec.Quad{strip, slopes} {
		for r := range quads {
			q, root := &quads[r], l.sources[r].root
			*q = vec.Quad{q[0] * a * root, q[1] * b * root, q[2] * c * root, q[3] * d * root}
		}
	}
}

// factorise keeps kernel and slope too, if asked.
func (l *local) factorise(keep bool) {
	strips := len(l.sources) / 4
	if l.matrix.Resize(strips, 4*strips); keep {
		l.kernel.Resize(strips, 4*strips)
		l.slope.Resize(strips, 4*strips)
	}
	for p := range strips {
		strip, others := l.matrix.Strip(p, 0, 4*p+4), (*[4]source)(l.sources[4*p:])
		if keep {
			l.fill(strip, l.slope.Strip(p, 0, 4*p+4), others)
			copy(l.kernel.Strip(p, 0, 4*p+4), strip)
		} else {
			l.fill(strip, nil, others)
		}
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
		l.fill(l.right.Strip(p, 0, rows), nil, (*[4]source)(targets[4*p:]))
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
	kernel, slope := &l.kernel.Data[strip*l.kernel.Stride+row], &l.slope.Data[strip*l.slope.Stride+row]
	weights, others, t := (*vec.Quad)(d.weights[4*strip:]), (*[4]source)(l.sources[4*strip:]), l.sources[row].place[2]
	var total, inScale, inTime float64
	for k, product := range products {
		term := product * kernel[k]
		weights[k] += term
		total, inScale, inTime = total+term, inScale+product*slope[k], inTime+term*math.Abs(t-others[k].place[2])
	}
	d.weights[row] += total
	d.slopes[field.InScale] += 2 * inScale
	d.slopes[field.InTimeScale] += 2 * inTime
}
