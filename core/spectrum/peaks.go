package spectrum

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/job"
)

// Lattice has a value for each frequency, kx and ky, in that order. The axes increase.
type Lattice struct {
	Frequencies, KX, KY, Values []float64
}

// NewLattice arranges rows in any order. They must have every combination once.
func NewLattice(j job.Job, frequency, kx, ky, value []float64) (*Lattice, error) {
	axis := func(values []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(values))) }
	l := &Lattice{Frequencies: axis(frequency), KX: axis(kx), KY: axis(ky)}
	if err := CheckFrequencies(l.Frequencies); err != nil {
		return nil, err
	}
	if float64(len(l.Frequencies))*float64(len(l.KX))*float64(len(l.KY)) != float64(len(value)) {
		return nil, fmt.Errorf("%d frequencies, %d values of kx and %d of ky need a row for every combination, not %d rows",
			len(l.Frequencies), len(l.KX), len(l.KY), len(value))
	}
	if err := cmp.Or(checkAxis("kx", l.KX), checkAxis("ky", l.KY)); err != nil {
		return nil, err
	}
	l.Values = slices.Repeat([]float64{math.NaN()}, len(value))
	for row, v := range value {
		var p place
		p[0], _ = slices.BinarySearch(l.Frequencies, frequency[row])
		p[1], _ = slices.BinarySearch(l.KX, kx[row])
		p[2], _ = slices.BinarySearch(l.KY, ky[row])
		if !math.IsNaN(l.Values[l.index(p)]) {
			return nil, fmt.Errorf("row %d (counting from 0) repeats the frequency and wave vector of an earlier one", row)
		}
		if l.Values[l.index(p)] = v; j.Poll(row) != nil {
			return nil, j.Err()
		}
	}
	return l, nil
}

// place is a cell's index along each axis.
type place [3]int

func (l *Lattice) shape() place      { return place{len(l.Frequencies), len(l.KX), len(l.KY)} }
func (l *Lattice) index(p place) int { return (p[0]*len(l.KX)+p[1])*len(l.KY) + p[2] }
func (l *Lattice) place(i int) place {
	return place{i / (len(l.KX) * len(l.KY)), i / len(l.KY) % len(l.KX), i % len(l.KY)}
}

// Cell is one value of a Lattice.
type Cell struct{ Frequency, KX, KY, Value float64 }

// Cell returns the cell of an index into Values.
func (l *Lattice) Cell(i int) Cell {
	p := l.place(i)
	return Cell{l.Frequencies[p[0]], l.KX[p[1]], l.KY[p[2]], l.Values[i]}
}

// Speed is that of the crests.
func (c Cell) Speed() float64 { return 2 * math.Pi * c.Frequency / math.Hypot(c.KX, c.KY) }

// Direction is where they go, in radians from the x axis towards the y axis.
func (c Cell) Direction() float64 { return math.Atan2(c.KY, c.KX) }

// Ridges returns the highest cell of each wave vector, and of each frequency.
func (l *Lattice) Ridges() (plane, profile []Cell) {
	vectors := len(l.KX) * len(l.KY)
	plane, profile = make([]Cell, vectors), make([]Cell, len(l.Frequencies))
	for i, value := range l.Values {
		f, k := i/vectors, i%vectors
		if f == 0 || value > plane[k].Value {
			plane[k] = l.Cell(i)
		}
		if k == 0 || value > profile[f].Value {
			profile[f] = l.Cell(i)
		}
	}
	return plane, profile
}

// Peak is a local maximum. One at the Edge of the lattice may be the flank of a peak beyond it.
type Peak struct {
	Cell
	Edge bool
}

const mostPeaks = 1000

// Peaks returns up to count local maxima, highest first. Any two are at least separation steps
// apart along some axis. Those of frequency 0 or wave vector 0 do not travel, and are left out.
func (l *Lattice) Peaks(j job.Job, count, separation int) ([]Peak, error) {
	if count < 1 || count > mostPeaks {
		return nil, fmt.Errorf("count must be from 1 to %d, not %d", mostPeaks, count)
	}
	if separation < 1 {
		return nil, errors.New("separation must be at least 1")
	}
	// An even grid through 0 often misses it by a rounding error.
	still := 1e-9 * max(-l.KX[0], l.KX[len(l.KX)-1], -l.KY[0], l.KY[len(l.KY)-1])
	var summits []int
	for i := range l.Values {
		if c := l.Cell(i); c.Frequency > 0 && math.Hypot(c.KX, c.KY) > still && l.summit(i) {
			summits = append(summits, i)
		}
		if err := j.Poll(i); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(summits, func(a, b int) int { return cmp.Compare(l.Values[b], l.Values[a]) })
	var (
		peaks []Peak
		taken []place
	)
	for n, i := range summits {
		p := l.place(i)
		near := func(q place) bool {
			return max(p[0]-q[0], q[0]-p[0], p[1]-q[1], q[1]-p[1], p[2]-q[2], q[2]-p[2]) < separation
		}
		if len(peaks) == count || j.Poll(n) != nil {
			break
		}
		if !slices.ContainsFunc(taken, near) {
			peaks, taken = append(peaks, Peak{l.Cell(i), l.atEdge(p)}), append(taken, p)
		}
	}
	return peaks, j.Err()
}

// summit reports that no neighbour is higher and one is lower. Rounding errors do not
// count, or they would make peaks in a flat spectrum.
func (l *Lattice) summit(i int) (above bool) {
	p, shape, slack := l.place(i), l.shape(), 1e-12*math.Abs(l.Values[i])
	for f := max(p[0]-1, 0); f < min(p[0]+2, shape[0]); f++ {
		for x := max(p[1]-1, 0); x < min(p[1]+2, shape[1]); x++ {
			for y := max(p[2]-1, 0); y < min(p[2]+2, shape[2]); y++ {
				rise := l.Values[l.index(place{f, x, y})] - l.Values[i]
				if rise > slack {
					return false
				}
				above = above || rise < -slack
			}
		}
	}
	return above
}

func (l *Lattice) atEdge(p place) bool {
	for axis, n := range l.shape() {
		if n > 1 && (p[axis] == 0 || p[axis] == n-1) {
			return true
		}
	}
	return false
}
