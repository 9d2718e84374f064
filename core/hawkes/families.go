package hawkes

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"punctum/core/internal/order"
	"punctum/core/internal/par"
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
	f.path = Path{T: job.Output[float64](r.job, room), Node: job.Output[int32](r.job, room)}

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
