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
}

// newTorus returns the least that has room for every lag on a grid, and sides of at least a length.
func newTorus(g Grid, length float64) *torus {
	side := func(cells int, extent float64) int {
		if cells == 1 {
			return 4
		}
		least := max(2*cells-2, 4, int(min(math.Ceil(length/extent*float64(cells)), 1<<30)))
		return 1 << bits.Len(uint(least-1))
	}
	return &torus{Grid: g, across: side(g.Columns, g.Width()), up: side(g.Rows, g.Height())}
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

func transpose(to, from []vec.Complex) {
	a, b, c, d := &from[0], &from[1], &from[2], &from[3]
	for l := range 4 {
		to[l] = vec.Complex{Re: vec.Quad{a.Re[l], b.Re[l], c.Re[l], d.Re[l]}, Im: vec.Quad{a.Im[l], b.Im[l], c.Im[l], d.Im[l]}}
	}
}

func (p *plane) forward(quad int, line []vec.Complex) {
	strips := len(p.strips) / p.stride()
	for s := range strips {
		transpose(line[4*s:], p.strips[s*p.stride()+4*quad:])
	}
	clear(line[4*strips:])
	p.fourier.Forward(line)
}

func (p *plane) backward(quad int, line []vec.Complex) {
	p.fourier.Backward(line)
	for s := range len(p.strips) / p.stride() {
		transpose(p.strips[s*p.stride()+4*quad:], line[4*s:])
	}
}

// eachBand gives a task some strips side by side, since a single strip would use little of each row that it reads.
func (p *plane) eachBand(j job.Job, task func(from, to int)) error {
	const columns = 16
	return p.each(j, (p.Columns+columns-1)/columns, 1, func(_, band int) { task(band*columns, min((band+1)*columns, p.Columns)) })
}

// load transforms the columns of two rasters. The second may be empty.
func (p *plane) load(j job.Job, re, im []float64) error {
	return p.eachBand(j, func(from, to int) {
		clear(p.strips[from/4*p.stride() : vec.Quads(to)*p.stride()])
		for row := range p.Rows {
			for column, at := from, row*p.Columns; column < to; column++ {
				z := &p.strips[column>>2*p.stride()+row]
				if z.Re[column&3] = re[at+column]; len(im) > 0 {
					z.Im[column&3] = im[at+column]
				}
			}
		}
		for column := from; column < to; column += 4 {
			p.fourier.Forward(p.strip(column))
		}
	})
}

func (p *plane) store(j job.Job, re, im []float64) error {
	return p.eachBand(j, func(from, to int) {
		for column := from; column < to; column += 4 {
			p.fourier.Backward(p.strip(column))
		}
		for row := range p.Rows {
			for column, at := from, row*p.Columns; column < to; column++ {
				z := &p.strips[column>>2*p.stride()+row]
				if re[at+column] = z.Re[column&3]; len(im) > 0 {
					im[at+column] = z.Im[column&3]
				}
			}
		}
	})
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
		for row := range t.up/2 + 1 {
			for l := range distances {
				x, y := dx*float64(min(column+l, t.across-column-l)), dy*float64(row)
				distances[l] = math.Sqrt(x*x + y*y)
			}
			c.Correlate(strip[row].Re[:], distances[:], strip[row].Im[:])
			strip[(t.up-row)%t.up] = strip[row]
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

func (s spectrum) weigh(quad int, line []vec.Complex) {
	for k := range line {
		z, w := &line[k], &s[quad*len(line)+k]
		z.Re = vec.Quad{z.Re[0] * w[0], z.Re[1] * w[1], z.Re[2] * w[2], z.Re[3] * w[3]}
		z.Im = vec.Quad{z.Im[0] * w[0], z.Im[1] * w[1], z.Im[2] * w[2], z.Im[3] * w[3]}
	}
}
