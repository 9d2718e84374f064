package field

import (
	"math"
	"math/bits"

	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// torus holds a grid in one corner. A stationary covariance on it is circulant, and so diagonal
// in Fourier's basis. Its sides are powers of 2.
type torus struct {
	Grid
	across, up int
	fourier    vec.Fourier
	// twist has the cosine and sine by which each row is turned, if the torus is folded.
	twist [][2]float64
}

func powerOfTwo(least int) int { return 1 << bits.Len(uint(max(least, 4)-1)) }

// newTorus returns the least that has room for every lag on a grid, and sides of at least a length.
func newTorus(g Grid, length float64) *torus {
	side := func(cells int, extent float64) int {
		if cells == 1 {
			return 4
		}
		return powerOfTwo(max(2*cells-2, int(min(math.Ceil(length/extent*float64(cells)), 1<<30))))
	}
	return &torus{Grid: g, across: side(g.Columns, g.Width()), up: side(g.Rows, g.Height())}
}

// fold halves the work of a product with real values. Turning the rows through a right angle in all moves
// the terms that wrap round into the imaginary part, so the rows need no padding (Crandall and Fagin 1994).
func (t *torus) fold() {
	t.twist = make([][2]float64, t.up)
	for row := range t.twist {
		t.twist[row][1], t.twist[row][0] = math.Sincos(math.Pi / 2 * float64(row) / float64(t.up))
	}
}

// spacing returns that of the cells. A side of one cell has no lags, so nothing need vary along it.
func (t *torus) spacing() (dx, dy float64) {
	return float64(min(t.Columns-1, 1)) * t.Width() / float64(t.Columns), float64(min(t.Rows-1, 1)) * t.Height() / float64(t.Rows)
}

func (t *torus) size() float64 { return float64(t.across) * float64(t.up) }

// spectrum has a Quad for each frequency across, and for each four frequencies up in turn.
type spectrum []vec.Quad

// plane is the space for one transform: strips of four columns, and a line for each worker.
type plane struct {
	*torus
	strips []vec.Complex
	lines  par.Scratch[[]vec.Complex]
}

func (t *torus) newPlane(j job.Job, columns int) *plane {
	return &plane{t, make([]vec.Complex, vec.Quads(columns)*t.stride()), par.NewScratch[[]vec.Complex](j)}
}

// stride is not a power of 2, as strips would then share places in the cache.
func (t *torus) stride() int { return t.up + 4 }

// each runs small transforms on one thread, where waking another costs more than it saves.
func (p *plane) each(j job.Job, n, batch int, task func(worker, i int)) error {
	if p.size() < 1<<16 {
		j.Threads = 1
	}
	return par.Each(j, n, batch, func(worker, i int) error {
		task(worker, i)
		return nil
	})
}

func (p *plane) eachStrip(j job.Job, task func(column int, strip []vec.Complex)) error {
	return p.each(j, len(p.strips)/p.stride(), 8, func(_, s int) { task(4*s, p.strip(4*s)) })
}

func (p *plane) strip(column int) []vec.Complex { return p.strips[column/4*p.stride():][:p.up] }

// eachLine gives a task a line for each four frequencies up.
func (p *plane) eachLine(j job.Job, task func(quad int, line []vec.Complex)) error {
	return p.each(j, p.up/4, 8, func(worker, quad int) {
		line := p.lines.Of(worker)
		*line = par.Resize(*line, p.across)
		task(quad, *line)
	})
}

func (p *plane) forward(quad int, line []vec.Complex) {
	strips := len(p.strips) / p.stride()
	vec.Transpose(line, p.strips[4*quad:], 4, p.stride(), strips)
	clear(line[4*strips:])
	p.fourier.Forward(line)
}

func (p *plane) backward(quad int, line []vec.Complex) {
	p.fourier.Backward(line)
	vec.Transpose(p.strips[4*quad:], line, p.stride(), 4, len(p.strips)/p.stride())
}

// eachBand gives a task some strips side by side, since a single strip would use little of each row that it reads.
func (p *plane) eachBand(j job.Job, task func(from, to int)) error {
	const columns = 16
	return p.each(j, (p.Columns+columns-1)/columns, 1, func(_, band int) { task(band*columns, min((band+1)*columns, p.Columns)) })
}

// load transforms the columns of a raster on a folded torus.
func (p *plane) load(j job.Job, values []float64) error {
	return p.eachBand(j, func(from, to int) {
		for row, w := range p.twist[:p.Rows] {
			at, left := from/4*p.stride()+row, values[row*p.Columns:][from:to]
			for ; len(left) > 0; at, left = at+p.stride(), left[min(4, len(left)):] {
				var a, b, c, d float64
				if len(left) >= 4 {
					a, b, c, d = left[0], left[1], left[2], left[3]
				} else {
					var q vec.Quad
					copy(q[:], left)
					a, b, c = q[0], q[1], q[2]
				}
				z := &p.strips[at]
				z.Re[0], z.Re[1], z.Re[2], z.Re[3] = a*w[0], b*w[0], c*w[0], d*w[0]
				z.Im[0], z.Im[1], z.Im[2], z.Im[3] = a*w[1], b*w[1], c*w[1], d*w[1]
			}
		}
		for column := from; column < to; column += 4 {
			clear(p.strip(column)[p.Rows:])
			p.fourier.Forward(p.strip(column))
		}
	})
}

// store undoes the transform of the columns, and has read take each row of a band.
func (p *plane) store(j job.Job, read func(row, from, to int)) error {
	return p.eachBand(j, func(from, to int) {
		for column := from; column < to; column += 4 {
			p.fourier.Backward(p.strip(column))
		}
		for row := range p.Rows {
			read(row, from, to)
		}
	})
}

// mix sets part of a row of a raster to a sum of the real and the imaginary parts.
func (p *plane) mix(values []float64, row, from, to int, re, im float64) {
	at, left := from/4*p.stride()+row, values[row*p.Columns:][from:to]
	for ; len(left) >= 4; at, left = at+p.stride(), left[4:] {
		z := &p.strips[at]
		left[0], left[1], left[2], left[3] = re*z.Re[0]+im*z.Im[0], re*z.Re[1]+im*z.Im[1], re*z.Re[2]+im*z.Im[2], re*z.Re[3]+im*z.Im[3]
	}
	for l := range left {
		left[l] = re*p.strips[at].Re[l] + im*p.strips[at].Im[l]
	}
}

// spectra returns the eigenvalues, over the torus's size, of the correlation in space and of its
// derivative in the logarithm of the scale. Both are real, so one transform serves.
func (t *torus) spectra(j job.Job, c Covariance) (value, slope spectrum, err error) {
	if t.fourier == nil {
		t.fourier = vec.NewFourier(max(t.across, t.up))
	}
	p, reduction := t.newPlane(j, t.across), math.Sqrt(2*c.Smoothness)/c.Scale
	dx, dy := t.spacing()
	dx, dy = reduction*dx, reduction*dy
	value, slope = make(spectrum, t.across*t.up/4), make(spectrum, t.across*t.up/4)
	if err := p.eachStrip(j, func(column int, strip []vec.Complex) {
		var distances vec.Quad
		for row := range len(strip) {
			if t.twist == nil && 2*row > t.up {
				strip[row] = strip[t.up-row]
				continue
			}
			for l := range distances {
				x, y := dx*float64(min(column+l, t.across-column-l)), dy*float64(row)
				distances[l] = math.Sqrt(x*x + y*y)
			}
			c.Correlate(strip[row].Re[:], distances[:], strip[row].Im[:])
		}
		if t.twist != nil {
			t.wrap(strip)
		}
		t.fourier.Forward(strip)
	}); err != nil {
		return nil, nil, err
	}
	return value, slope, p.eachLine(j, func(quad int, line []vec.Complex) {
		p.forward(quad, line)
		for k, shrink := 0, 1/t.size(); k < len(line); k++ {
			for l := range 4 {
				value[quad*t.across+k][l], slope[quad*t.across+k][l] = shrink*line[k].Re[l], shrink*line[k].Im[l]
			}
		}
	})
}

// wrap lays the negative lags of a folded torus on the positive ones, and turns the rows.
func (t *torus) wrap(strip []vec.Complex) {
	for row := 1; 2*row <= t.up; row++ {
		a, b := strip[row], strip[t.up-row]
		for l := range 4 {
			// The row up - row has the cosine and sine exchanged.
			cos, sin := t.twist[row][0], t.twist[row][1]
			z, opposite := complex(a.Re[l], a.Im[l]), complex(b.Re[l], b.Im[l])
			z, opposite = complex(cos, sin)*(z-1i*opposite), complex(sin, cos)*(opposite-1i*z)
			strip[row].Re[l], strip[row].Im[l] = real(z), imag(z)
			strip[t.up-row].Re[l], strip[t.up-row].Im[l] = real(opposite), imag(opposite)
		}
	}
}

func (s spectrum) weigh(quad int, line []vec.Complex) { vec.Scale(line, s[quad*len(line):]) }
