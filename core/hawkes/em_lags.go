package hawkes

import (
	"math"
	"slices"
	"sort"
	"sync/atomic"

	"punctum/core/internal/em"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// stepTarget is one target of a fit of step kernels, with a worker's buffers. The lags never
// change, so they are counted into their steps once, and an iteration only reads the counts.
// Weight 0 is the baseline, and the steps of each source follow.
type stepTarget struct {
	*stepFit
	job job.Job
	// shares is the number of targets that are held at once.
	shares int
	from   []int32
	// rows are the target's observed events, in chunks that fit the cache.
	rows   []int32
	chunks []lagChunk
	// own has each weight's exposure, and heights its kernel's height for a weight of 1.
	own, heights, rates []float64
	// slots has 1 + each source's place in from, or 0.
	slots []int32
}

type lagChunk struct {
	// A lag that is alone in its step, as most are, has no need of a count.
	singles []lagCell
	crowds  []lagCrowd
	// The rows from lo up to hi are within reach of each event.
	lo, hi  []int32
	inverse []float64
}

type lagCell struct{ event, weight int32 }

type lagCrowd struct {
	lagCell
	count float64
}

const eventsPerChunk = 2048

func (t *stepTarget) chunkRows(c int) []int32 {
	return t.rows[c*eventsPerChunk : min((c+1)*eventsPerChunk, len(t.rows))]
}

func (t *stepTarget) sequenceOf(row int32) int {
	return sort.Search(len(t.events.Sequences), func(s int) bool { return t.events.Sequences[s].Hi > int(row) })
}

// count readies the target for fill.
func (t *stepTarget) count(node int) error {
	ev, steps := t.events, t.steps()
	t.slots = par.Resize(t.slots, ev.Nodes)
	for _, source := range t.from {
		t.slots[source] = 0
	}
	t.from, t.rows = t.sources[node], t.rows[:0]
	t.own, t.heights = append(t.own[:0], ev.Duration()/t.unit), append(t.heights[:0], 1)
	merging := 0
	for i, source := range t.from {
		t.slots[source] = int32(i + 1)
		for b, exposure := range t.exposure[int(source)*steps:][:steps] {
			height := t.unit / (t.breaks[b+1] - t.breaks[b])
			if exposure == em.LeastExposure {
				height = 0
			}
			t.own, t.heights = append(t.own, exposure), append(t.heights, height)
		}
		times, _ := t.byNode.Between(int(source), 0, len(ev.T))
		merging += len(times)
	}
	_, rows := t.byNode.Between(node, 0, len(ev.T))
	for _, row := range rows {
		if int(row) >= ev.Sequences[t.sequenceOf(row)].First {
			t.rows = append(t.rows, row)
		}
	}
	t.rates, t.chunks = par.Resize(t.rates, len(t.own)), par.Resize(t.chunks, (len(t.rows)+eventsPerChunk-1)/eventsPerChunk)
	var held atomic.Int64
	return par.For(t.job, len(t.chunks), func(_, c int) error {
		chunk, rows := &t.chunks[c], t.chunkRows(c)
		pairs, edgewise := t.reach(chunk, rows), len(rows)*len(t.from)+merging/len(t.chunks)
		reserve := func(cells int) error {
			return job.Reserve(32*float64(t.shares)*float64(held.Add(int64(cells))), "the counts of the lags (take a shorter kernel, or fewer steps)")
		}
		if pairs > edgewise {
			return t.countByEdge(chunk, rows, reserve)
		}
		err := reserve(pairs / 2)
		if err == nil {
			t.countByEvent(chunk, rows, pairs)
		}
		return err
	})
}

// reach empties a chunk and sets its lo and hi. It returns the number of pairs that those span.
func (t *stepTarget) reach(chunk *lagChunk, rows []int32) (pairs int) {
	chunk.singles, chunk.crowds = chunk.singles[:0], chunk.crowds[:0]
	chunk.lo, chunk.hi, chunk.inverse = par.Resize(chunk.lo, len(rows)), par.Resize(chunk.hi, len(rows)), par.Resize(chunk.inverse, len(rows))
	for e, row := range rows {
		first := t.events.Sequences[t.sequenceOf(row)].Lo
		times, now := t.events.T[first:row], t.events.T[row]
		hi := older(times, now, t.breaks[0])
		lo := older(times[:hi], now, t.breaks[t.steps()])
		chunk.lo[e], chunk.hi[e], pairs = int32(first+lo), int32(first+hi), pairs+hi-lo
	}
	return pairs
}

// older counts the sorted times that lie more than a lag before now.
func older(times []float64, now, lag float64) int {
	return countWhile(len(times), func(i int) bool { return now-times[i] > lag })
}

// countWhile returns how many of n items have a property that holds for the first few. It searches
// back from the last, so it is quick if nearly all have.
func countWhile(n int, holds func(i int) bool) int {
	stride := 1
	for ; n >= stride && !holds(n-stride); stride *= 2 {
		n -= stride
	}
	lo := max(n-stride+1, 0)
	return lo + sort.Search(n-lo, func(i int) bool { return !holds(lo + i) })
}

// countByEvent goes through all the events within reach, which is best if they are few.
func (t *stepTarget) countByEvent(chunk *lagChunk, rows []int32, pairs int) {
	times, steps := t.events.T, int32(t.steps())
	chunk.singles = slices.Grow(chunk.singles, pairs)
	for e, row := range rows {
		step := int32(0)
		for i := chunk.hi[e] - 1; i >= chunk.lo[e]; i-- {
			for times[row]-times[i] > t.breaks[step+1] {
				step++
			}
			if slot := t.slots[t.events.Node[i]]; slot > 0 {
				chunk.singles = append(chunk.singles, lagCell{int32(e), 1 + (slot-1)*steps + step})
			}
		}
	}
}

// countByEdge merges the target's events with each source's, and counts a step's events at once.
func (t *stepTarget) countByEdge(chunk *lagChunk, rows []int32, reserve func(cells int) error) error {
	for slot, source := range t.from {
		times, index := t.byNode.Between(int(source), int(chunk.lo[0]), int(chunk.hi[len(rows)-1]))
		lo, hi, before := 0, 0, len(chunk.singles)+len(chunk.crowds)
		for e, row := range rows {
			for hi < len(index) && index[hi] < chunk.hi[e] {
				hi++
			}
			for lo < hi && index[lo] < chunk.lo[e] {
				lo++
			}
			now, step := t.events.T[row], 0
			for left := times[lo:hi]; len(left) > 0; {
				for now-left[len(left)-1] > t.breaks[step+1] {
					step++
				}
				cell, beyond := lagCell{int32(e), int32(1 + slot*t.steps() + step)}, older(left, now, t.breaks[step+1])
				if count := len(left) - beyond; count == 1 {
					chunk.singles = append(chunk.singles, cell)
				} else {
					chunk.crowds = append(chunk.crowds, lagCrowd{cell, float64(count)})
				}
				left = left[:beyond]
			}
		}
		if err := reserve(len(chunk.singles) + len(chunk.crowds) - before); err != nil {
			return err
		}
		if err := t.job.Err(); err != nil {
			return err
		}
	}
	return nil
}

// fill is an em.Step.
func (t *stepTarget) fill(s *em.State) error {
	rates := t.rates
	for i, x := range s.X {
		rates[i] = x * t.heights[i]
	}
	// The last sum is that of the log intensities.
	size := len(rates) + 1
	sums, err := par.Sum(t.job, len(t.chunks), par.Parts(len(t.chunks), 8, size), size, func(_, lo, hi int, sums []float64) error {
		for c := lo; c < hi && t.job.Err() == nil; c++ {
			sums[size-1] += t.chunks[c].weigh(rates, sums)
		}
		return t.job.Err()
	})
	if err != nil {
		return err
	}
	if s.Value = sums[size-1]; !(sums[0] <= math.MaxFloat64) { // an event has no intensity
		s.Value = math.NaN()
	}
	copy(s.Exposure, t.own)
	for i, x := range s.X {
		s.Evidence[i] = sums[i] * t.heights[i]
		s.Value -= x * t.own[i]
		s.Next[i] = em.Share(x*s.Evidence[i], t.own[i])
	}
	return nil
}

// weigh adds each weight's count over the intensity to the sums, and returns the sum of the log intensities.
func (c *lagChunk) weigh(rates, sums []float64) float64 {
	intensity := c.inverse
	for e := range intensity {
		intensity[e] = rates[0]
	}
	for _, cell := range c.singles {
		intensity[cell.event] += rates[cell.weight]
	}
	for _, cell := range c.crowds {
		intensity[cell.event] += cell.count * rates[cell.weight]
	}
	logs, inverse := vec.Invert(intensity), intensity
	sums[0] += vec.Sum(inverse)
	for _, cell := range c.singles {
		sums[cell.weight] += inverse[cell.event]
	}
	for _, cell := range c.crowds {
		sums[cell.weight] += cell.count * inverse[cell.event]
	}
	return logs
}
