package complexity

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/events"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// pearson accumulates a correlation by Welford's method, under which a constant has no variance at all.
type pearson struct{ n, meanA, meanB, aa, bb, ab float64 }

func (p *pearson) add(a, b float64) {
	da, db := a-p.meanA, b-p.meanB
	p.n++
	p.meanA, p.meanB = p.meanA+da/p.n, p.meanB+db/p.n
	p.aa, p.bb, p.ab = p.aa+da*(a-p.meanA), p.bb+db*(b-p.meanB), p.ab+da*(b-p.meanB)
}

func (p *pearson) value() float64 {
	if p.aa == 0 || p.bb == 0 {
		return math.NaN()
	}
	return max(-1, min(p.ab/math.Sqrt(p.aa)/math.Sqrt(p.bb), 1))
}

// Mesh is the numbers of places along x and y, and of times.
type Mesh struct{ Columns, Rows, Times int }

func evenly(from, to float64, i, n int) float64 {
	return min(from+(to-from)*float64(i)/float64(n-1), to)
}

// places includes the edges of a window's bounds. On a network it has the pieces of Domain.Places.
func (m Mesh) places(j job.Job, d spacetime.Domain) (x, y []float64, err error) {
	if d.Network != nil {
		return d.Places(j, m.Columns, m.Rows)
	}
	b := d.Bounds()
	for cell := range m.Columns * m.Rows {
		if cell%1024 == 0 && j.Err() != nil {
			break
		}
		u, v := evenly(b.Left, b.Right, cell%m.Columns, m.Columns), evenly(b.Bottom, b.Top, cell/m.Columns, m.Rows)
		if d.Window.Contains(u, v) {
			x, y = append(x, u), append(y, v)
		}
	}
	return x, y, j.Err()
}

// Agreement compares two conditional intensities, each summed over its types.
type Agreement struct {
	// The correlations are NaN if either side is constant.
	Total, Triggered float64
	Points           int
	// Means has each side's mean over time at the places.
	X, Y  []float64
	Means [2][]float64
}

// Correlate pools a mesh over a period of each sequence. The evaluators have the same events.
func Correlate(j job.Job, d spacetime.Domain, sides [2]*spacetime.Evaluator, periods []events.Window, mesh Mesh) (a Agreement, err error) {
	if min(mesh.Columns, mesh.Rows, mesh.Times) < 2 {
		return a, fmt.Errorf("the grid needs at least 2 places along each side and 2 times, not %d by %d by %d", mesh.Columns, mesh.Rows, mesh.Times)
	}
	if cells := float64(mesh.Columns) * float64(mesh.Rows); cells > 1<<22 || cells*float64(mesh.Times) > 1e10 {
		return a, fmt.Errorf("%w: the grid has at most 2^22 places, and 1e10 points in all", job.ErrLimit)
	}
	if a.X, a.Y, err = mesh.places(j, d); err != nil {
		return a, err
	}
	n := len(a.X)
	if n == 0 {
		return a, fmt.Errorf("no place of a grid of %d by %d lies in the window", mesh.Columns, mesh.Rows)
	}
	a.Means = [2][]float64{make([]float64, n), make([]float64, n)}
	var total, triggered pearson
	j.Begin(len(periods) * mesh.Times)
	for s, period := range periods {
		for first, batch := 0, max(1<<17/n, 1); first < mesh.Times; first += batch {
			times := make([]float64, min(batch, mesh.Times-first))
			for k := range times {
				times[k] = evenly(period.Start, period.End, first+k, mesh.Times)
			}
			wholeA, partA, errA := overTypes(sides[0], s, times, a.X, a.Y)
			wholeB, partB, errB := overTypes(sides[1], s, times, a.X, a.Y)
			if err := cmp.Or(errA, errB); err != nil {
				return a, err
			}
			share := 1 / float64(len(periods)*mesh.Times)
			for i := range wholeA {
				total.add(wholeA[i], wholeB[i])
				triggered.add(partA[i], partB[i])
				a.Means[0][i%n] += share * wholeA[i]
				a.Means[1][i%n] += share * wholeB[i]
			}
			j.Advance(len(times))
		}
	}
	a.Total, a.Triggered, a.Points = total.value(), triggered.value(), int(total.n)
	return a, nil
}

// overTypes returns the intensity of all types together, and its triggered part, by time and place.
func overTypes(e *spacetime.Evaluator, sequence int, times, x, y []float64) (whole, part []float64, err error) {
	background, triggered, err := e.Intensities(sequence, times, x, y)
	whole, part = make([]float64, len(times)*len(x)), make([]float64, len(times)*len(x))
	for i := range background {
		cell := i/(len(background)/len(times))*len(x) + i%len(x)
		whole[cell], part[cell] = whole[cell]+background[i]+triggered[i], part[cell]+triggered[i]
	}
	return whole, part, err
}
