package hawkes

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sort"

	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// The cluster method cuts the window into blocks of equal background mass. The
// families founded in a block are independent of all others, so each block has its
// own random stream and is drawn whole, a generation at a time, inside the cache.
// Descendants that outlive their block are handed on before the blocks are sorted.

const (
	eventsPerBlock = 4096
	// A wave of blocks is drawn, then sorted, before the next one starts. Threads
	// need long waves to repay their waking; a lone one is fastest with one block.
	blocksPerHelper = 48
)

// forest is the reusable state of the cluster method.
type forest struct {
	blocks  []block
	workers par.Scratch[breeder]
}

type block struct {
	// Once drawn, births lie inside the block and late ones beyond it.
	births, late []birth
	// parents is indexed by a birth's number within the block.
	parents []int32
}

// breeder is one worker's buffers.
type breeder struct {
	mothers []int32
	lags    []float64
	random  []uint64
	sorter  order.Sorter
}

// families is one run of the cluster method.
type families struct {
	*run
	// Block b ends at ends[b] and has background mass share.
	ends  []float64
	share float64
	// limit stops a near-critical family before it exhausts the memory.
	limit int

	path Path
	// waiting holds the births handed on to each block.
	waiting [][]birth
	// With parents, births are numbered as drawn; these map a number to the
	// parent's number and to the index in the path.
	parents, position []int32
}

func (r *run) byFamilies(scratch *forest) (Path, error) {
	mass := r.background.integral(r.window.Start, r.window.End)
	count := max(1, int(min(r.expected/eventsPerBlock, mass)))
	f := &families{run: r, ends: make([]float64, count), share: mass / float64(count), waiting: make([][]birth, count)}
	for b, previous := 0, r.window.Start; b < count-1; b++ {
		end, _ := r.background.reach(r.window.Start, float64(b+1)*f.share)
		previous = min(max(end, previous), r.window.End)
		f.ends[b] = previous
	}
	f.ends[count-1] = r.window.End
	f.limit = max(DefaultEventLimit, r.MaxEvents)
	room := int(min(r.expected+3*r.familySize*math.Sqrt(r.expected), 1.1*r.expected))
	f.path = Path{T: par.Large[float64](room), Node: par.Large[int32](room)}

	wave := min(1+blocksPerHelper*(r.job.Workers()-1), count)
	if len(scratch.blocks) < wave {
		*scratch = forest{make([]block, wave), par.NewScratch[breeder](r.job)}
	}
	for first := 0; first < count && !f.path.Stopped; first += wave {
		if err := f.wave(scratch, first, scratch.blocks[:min(wave, count-first)]); err != nil {
			return Path{}, err
		}
	}
	for i, number := range f.path.Parent {
		if f.path.Parent[i] = f.parents[number]; f.parents[number] >= 0 {
			f.path.Parent[i] = f.position[f.parents[number]]
		}
	}
	return f.path, nil
}

func (f *families) tooMany() error {
	return fmt.Errorf("%w: a sequence passed %d events, as the model is nearly critical; set max_events to stop it",
		job.ErrLimit, f.limit)
}

func (f *families) wave(scratch *forest, first int, blocks []block) error {
	err := par.For(f.job, len(blocks), func(worker, i int) error {
		return f.draw(scratch.workers.Of(worker), first+i, &blocks[i])
	})
	if err != nil {
		return err
	}
	starts := []int{len(f.path.T)}
	for i := range blocks {
		f.handOn(first+i, &blocks[i])
		starts = append(starts, starts[i]+len(blocks[i].births))
	}
	n := starts[len(blocks)]
	if n > f.limit && f.MaxEvents == 0 {
		return f.tooMany()
	}
	if n > cap(f.path.T) {
		if err := job.Reserve(bytesPerEvent*float64(n), "the simulated events"); err != nil {
			return err
		}
	}
	f.path.T, f.path.Node = extend(f.path.T, n), extend(f.path.Node, n)
	if f.Parents {
		f.path.Parent, f.position = extend(f.path.Parent, n), extend(f.position, len(f.parents))
	}
	err = par.For(f.job, len(blocks), func(worker, i int) error {
		return f.settle(scratch.workers.Of(worker), first+i, blocks[i].births, starts[i])
	})
	f.job.Advance(n - starts[0])
	if f.MaxEvents > 0 && n > f.MaxEvents {
		n = f.MaxEvents
		f.path = Path{f.path.T[:n], f.path.Node[:n], f.path.Parent[:min(n, len(f.path.Parent))], true}
	}
	return err
}

func extend[T any](s []T, n int) []T { return slices.Grow(s, n-len(s))[:n] }

// draw fills a block with its founders and all their descendants in the window.
func (f *families) draw(w *breeder, index int, b *block) error {
	stream := f.key.Child(index).Stream()
	f.found(w, index, b, &stream)
	// Breeding in short runs keeps a huge generation cancellable.
	for lo := 0; lo < len(b.births); {
		hi := min(len(b.births), lo+eventsPerBlock)
		if err := f.breed(w, b, lo, hi, &stream); err != nil {
			return err
		}
		lo = hi
	}
	if b.parents = b.parents[:0]; f.Parents {
		for i := range b.births {
			b.parents, b.births[i].Row = append(b.parents, b.births[i].Row), int32(i)
		}
	}
	births, end := b.births, f.ends[index]
	b.late = b.late[:0]
	for i := len(births) - 1; i >= 0; i-- {
		if births[i].Key > end {
			last := len(births) - 1
			b.late, births[i], births = append(b.late, births[i]), births[last], births[:last]
		}
	}
	b.births = births
	return nil
}

// picks returns n random words, or arbitrary ones where there is nothing to choose.
func (w *breeder) picks(n int, choice bool, stream *rng.Stream) []uint64 {
	if w.random = par.Resize(w.random, n); choice {
		stream.FillBits(w.random)
	}
	return w.random
}

func (f *families) extent(index int) (from, to float64) {
	if index == 0 {
		return f.window.Start, f.ends[0]
	}
	return f.ends[index-1], f.ends[index]
}

// found starts a block with its background events; the first block also has the
// offspring of the history.
func (f *families) found(w *breeder, index int, b *block, stream *rng.Stream) {
	from, to := f.extent(index)
	n := stream.Poisson(f.share)
	b.births, w.lags = par.Resize(b.births, n), par.Resize(w.lags, n)
	stream.Fill(w.lags)
	births, random := b.births[:n], w.picks(n, len(f.counts) > 1, stream)
	if origins := f.origins[0]; len(f.origins) == 1 {
		for i, u := range w.lags {
			births[i] = birth{Key: from + u*(to-from), Label: int32(origins.Pick(random[i])), Row: Background}
		}
	} else {
		for i, u := range w.lags {
			t, piece := f.background.reach(f.window.Start, (float64(index)+u)*f.share)
			births[i] = birth{Key: max(t, from), Label: int32(f.origins[piece].Pick(random[i])), Row: Background}
		}
	}
	for i := range births {
		if births[i].Key > to { // by rounding
			births[i].Key = to
		}
	}
	if index == 0 {
		for range stream.Poisson(f.legacy.mass()) {
			if heir := f.heir(f.legacy, stream); heir.Key <= f.window.End {
				b.births = append(b.births, heir)
			}
		}
	}
}

// conceive lists each of the births from lo up to hi once for each offspring.
func (f *families) conceive(w *breeder, births []birth, lo, hi int, stream *rng.Stream) ([]int32, error) {
	if mean := f.fertility[0] * float64(hi-lo); len(f.fertility) == 1 && mean < float64(f.limit-len(births)) {
		// Among equals, it is cheaper for each offspring to choose its mother.
		w.mothers = par.Resize(w.mothers, stream.Poisson(mean))
		for c, random := range w.picks(len(w.mothers), true, stream) {
			mother, _ := bits.Mul64(random, uint64(hi-lo))
			w.mothers[c] = int32(lo + int(mother))
		}
		return w.mothers, nil
	}
	// Each mother is written four times and the count decides how many copies
	// stay, which avoids a branch that no processor can predict.
	mothers, n, counts := par.Resize(w.mothers, 4*(hi-lo)+4), 0, f.counts
	for offset, random := range w.picks(hi-lo, true, stream) {
		i := int32(lo + offset)
		node, copies := births[i].Label, mothers[n:n+4:n+4]
		copies[0], copies[1], copies[2], copies[3] = i, i, i, i
		k := counts[node].Head(random)
		if k == 4 {
			if f.fertility[node] > float64(f.limit) {
				return nil, f.tooMany()
			}
			if k = counts[node].Finish(random, stream); len(births)+n+k > f.limit {
				return nil, f.tooMany()
			}
			mothers = extend(mothers[:n], n+k+4*(hi-int(i)))
			for c := range k {
				mothers[n+c] = i
			}
		}
		n += k
	}
	w.mothers = mothers
	return mothers[:n], nil
}

// breed appends the offspring of the births from lo up to hi.
func (f *families) breed(w *breeder, b *block, lo, hi int, stream *rng.Stream) error {
	mothers, err := f.conceive(w, b.births, lo, hi, stream)
	if err != nil {
		return err
	}
	count, n := len(b.births), len(mothers)
	if count+n > cap(b.births) {
		if err := job.Reserve(bytesPerEvent*float64(count+n), "one family of this nearly critical model"); err != nil {
			return err
		}
	}
	w.lags = par.Resize(w.lags, n)
	stream.Fill(w.lags)
	f.shape.Lags(w.lags)

	births, lags, entries := extend(b.births, count+n), w.lags[:n], w.picks(n, len(f.edges) > 1, stream)
	starts, edges, targets, end := f.children.Start, f.edges, f.children.Neighbour, f.window.End
	if len(edges) == 1 {
		clear(entries)
	} else {
		for c, mother := range mothers {
			node := births[mother].Label
			entries[c] = uint64(starts[node] + edges[starts[node]:starts[node+1]].Pick(entries[c]))
		}
	}
	if f.stretch != nil {
		for c, entry := range entries {
			lags[c] *= f.stretch[entry]
		}
	}
	for c, mother := range mothers {
		t := after(births[mother].Key, lags[c])
		if births[count] = (birth{Key: t, Label: targets[entries[c]], Row: mother}); t <= end {
			count++
		}
	}
	b.births = births[:count]
	return f.job.Err()
}

// handOn numbers a block's births, passes its late ones to their blocks and
// collects those passed to it.
func (f *families) handOn(index int, b *block) {
	if base := int32(len(f.parents)); f.Parents {
		for _, parent := range b.parents {
			if parent >= 0 {
				parent += base
			}
			f.parents = append(f.parents, parent)
		}
		for _, births := range [][]birth{b.births, b.late} {
			for i := range births {
				births[i].Row += base
			}
		}
	}
	for _, e := range b.late {
		to := index + 1
		if e.Key > f.ends[to] {
			to = sort.SearchFloat64s(f.ends, e.Key)
		}
		f.waiting[to] = append(f.waiting[to], e)
	}
	b.births, f.waiting[index] = append(b.births, f.waiting[index]...), nil
}

// settle sorts a block's births into the path, from index start.
func (f *families) settle(w *breeder, index int, births []birth, start int) error {
	from, to := f.extent(index)
	births, err := w.sorter.SortBetween(f.job, births, from, to)
	if err != nil {
		return err
	}
	times, nodes := f.path.T[start:][:len(births)], f.path.Node[start:][:len(births)]
	for i, e := range births {
		times[i], nodes[i] = e.Key, e.Label
	}
	if f.Parents {
		for i, e := range births {
			f.path.Parent[start+i], f.position[e.Row] = e.Row, int32(start+i)
		}
	}
	return nil
}
