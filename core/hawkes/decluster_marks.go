package hawkes

import (
	"math"
	"math/bits"
	"slices"

	"punctum/core/internal/rng"
)

// With marks an old event can outweigh all the later ones, so the search for parents
// goes by blocks of events, bounded by their sizes and by the kernel at their latest.

// sizeTree has the total and the largest size in each block of one source's events. It is a
// heap without padding: event i is cell n + i, and cell c joins the cells 2c and 2c + 1.
type sizeTree struct{ total, largest []float64 }

// sizeTrees returns one for each node that has events in each sequence, or nil without marks.
func (e *evaluator) sizeTrees() []*sizeTree {
	if e.sizes == nil {
		return nil
	}
	trees := make([]*sizeTree, e.events.Nodes*len(e.events.Sequences))
	for i := range trees {
		seq := e.events.Sequences[i/e.events.Nodes]
		_, rows := e.byNode.Between(i%e.events.Nodes, seq.Lo, seq.Hi)
		n := len(rows)
		if n == 0 {
			continue
		}
		t := &sizeTree{make([]float64, 2*n), make([]float64, 2*n)}
		for k, row := range rows {
			t.total[n+k], t.largest[n+k] = e.sizes[row], e.sizes[row]
		}
		for c := n - 1; c > 0; c-- {
			t.total[c], t.largest[c] = t.total[2*c]+t.total[2*c+1], max(t.largest[2*c], t.largest[2*c+1])
		}
		trees[i] = t
	}
	return trees
}

// eventBlock is the 2^level events that end before hi.
type eventBlock struct{ hi, level int }

func (b eventBlock) lo() int { return b.hi - 1<<b.level }

func (b eventBlock) halves() (earlier, later eventBlock) {
	later = eventBlock{b.hi, b.level - 1}
	return eventBlock{later.lo(), later.level}, later
}

func (t *sizeTree) cell(b eventBlock) int { return (len(t.total)/2 + b.lo()) >> b.level }

// lastBlock returns the longest block of the tree that ends at hi and starts at lo or later.
func (t *sizeTree) lastBlock(lo, hi int) eventBlock {
	return eventBlock{hi, min(bits.TrailingZeros(uint(len(t.total)/2+hi)), bits.Len(uint(hi-lo))-1)}
}

// pick draws one of a block's events in proportion to its size.
func (t *sizeTree) pick(b eventBlock, stream *rng.Stream) int {
	for b.level > 0 {
		if earlier, later := b.halves(); stream.Uniform() < t.total[t.cell(earlier)]/t.total[t.cell(b)] {
			b = earlier
		} else {
			b = later
		}
	}
	return b.lo()
}

// listSized is list for the run from lo up to hi.
func (d *declusterer) listSized(f *influence, lo, hi int, row int32, intensity float64) {
	matters := func(probability float64) bool { return probability > d.Certainty[row] || probability >= d.least }
	for hi > lo {
		b, rate := f.sizes.lastBlock(lo, hi), f.rate(hi-1, d.events.T[row])
		bound := func(cell int) float64 { return min(rate*f.sizes.largest[cell]/intensity, 1) }
		if !matters(bound(1)) {
			return
		}
		for b.level > 0 && matters(bound(f.sizes.cell(b))) {
			b.level--
		}
		if hi = b.lo(); b.level == 0 {
			d.note(Link{row, f.rows[hi], bound(f.sizes.cell(b))})
		}
	}
}

// boundedBlock says that a block adds no more than mass, which is rate for each unit of size.
type boundedBlock struct {
	eventBlock
	rate, mass float64
}

// drawSized is draw with marks. A block that fails a try is halved, which tightens its bound; so
// a large event that the kernel has long forgotten is tried only a few times.
func (d *declusterer) drawSized(f *influence, row int32) {
	now := d.events.T[row]
	bounded := func(b eventBlock) boundedBlock {
		rate := f.rate(b.hi-1, now)
		return boundedBlock{b, rate, rate * f.sizes.total[f.sizes.cell(b)]}
	}
	passed, _ := slices.BinarySearch(f.times, now)
	cuts := d.cut(f, passed, now)
	d.blocks = d.blocks[:0]
	for k := 1; k < len(cuts); k++ {
		for hi := cuts[k]; hi > cuts[k-1]; {
			b := bounded(f.sizes.lastBlock(cuts[k-1], hi))
			if b.rate == 0 {
				break
			}
			d.blocks, hi = append(d.blocks, b), b.lo()
		}
	}
	for stream := d.key.Child(int(row)).Child(0).Stream(); ; {
		total := 0.0
		for _, b := range d.blocks {
			total += b.mass
		}
		if !(total > 0 && total <= math.MaxFloat64) {
			return
		}
		k, level, below := 0, stream.Uniform()*total, d.blocks[0].mass
		for ; below < total && below <= level; below += d.blocks[k].mass {
			k++
		}
		b := d.blocks[k]
		if i := f.sizes.pick(b.eventBlock, &stream); b.level == 0 || stream.Uniform()*b.rate < f.rate(i, now) {
			d.Parent[row] = f.rows[i]
			return
		}
		earlier, later := b.halves()
		d.blocks[k] = bounded(later)
		d.blocks = append(d.blocks, bounded(earlier))
	}
}
