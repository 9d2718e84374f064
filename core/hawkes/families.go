package hawkes

import (
	"math/bits"
	"slices"
	"sort"

	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
	"punctum/core/sched"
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
	mothers, nodes []int32
	lags           []float64
	random         []uint64
	sorter         order.Sorter
}

// families is one run of the cluster method.
type families struct {
	*run
	*forest
	// There are count blocks, each with background mass share. Those before next are drawn.
	count, next, wave int
	share             float64

	// Births wait for their blocks in near, a ring for the blocks from next on, and
	// beyond its reach in far. So memory does not grow with the window.
	near    []waitingRoom
	far     sched.Agenda[birth]
	waiting int

	// With parents, births are numbered as drawn; these map a number to the
	// parent's number and to the index in the path.
	parents, position []int32
}

type waitingRoom struct {
	end    float64
	births []birth
}

const longestRing = 1024

func (r *run) byFamilies(scratch *forest) *families {
	mass := r.background.integral(r.window.Start, r.window.End)
	count := max(1, int(min(r.expected/eventsPerBlock, mass)))
	f := &families{run: r, forest: scratch, count: count, share: mass / float64(count)}
	f.near = make([]waitingRoom, min(1<<bits.Len(uint(count-1)), longestRing))
	for b := range f.near {
		f.near[b].end = f.end(b)
	}
	if f.wave = min(1+blocksPerHelper*(r.job.Workers()-1), count); len(f.blocks) < f.wave {
		*scratch = forest{make([]block, f.wave), par.NewScratch[breeder](r.job)}
	}
	return f
}

// end returns the time at which a block ends.
func (f *families) end(index int) float64 {
	switch {
	case index < 0:
		return f.window.Start
	case index >= f.count-1:
		return f.window.End
	}
	end, _ := f.background.reach(f.window.Start, float64(index+1)*f.share)
	return min(max(end, f.window.Start), f.window.End)
}

func (f *families) extent(index int) (from, to float64) { return f.end(index - 1), f.end(index) }

func (f *families) room(index int) *waitingRoom { return &f.near[index&(len(f.near)-1)] }

// draw adds one wave of blocks.
func (f *families) draw(p *Path, _ int) (more bool, err error) {
	first, blocks := f.next, f.blocks[:min(f.wave, f.count-f.next)]
	err = par.For(f.job, len(blocks), func(worker, i int) error {
		return f.grow(f.workers.Of(worker), first+i, &blocks[i])
	})
	if err != nil {
		return false, err
	}
	starts := []int{len(p.T)}
	for i := range blocks {
		if err := f.handOn(&blocks[i]); err != nil {
			return false, err
		}
		starts = append(starts, starts[i]+len(blocks[i].births))
	}
	n := starts[len(blocks)]
	if err := job.Reserve(bytesPerEvent*float64(f.waiting+n-starts[0]), "the offspring that are yet to come"); err != nil {
		return false, err
	}
	p.T, p.Node = extend(p.T, n), extend(p.Node, n)
	if f.Parents {
		p.Parent, f.position = extend(p.Parent, n), extend(f.position, len(f.parents))
	}
	err = par.For(f.job, len(blocks), func(worker, i int) error {
		return f.settle(f.workers.Of(worker), first+i, blocks[i].births, p, starts[i])
	})
	for i := starts[0]; i < len(p.Parent) && err == nil; i++ {
		if p.Parent[i] = f.parents[p.Parent[i]]; p.Parent[i] >= 0 {
			p.Parent[i] = f.position[p.Parent[i]]
		}
		err = f.job.Poll(i)
	}
	return f.next < f.count, err
}

func extend[T any](s []T, n int) []T {
	if n > 2*cap(s) { // unlike Grow, this leaves fresh pages to be touched by a loop that can stop
		return append(make([]T, 0, n), s...)[:n]
	}
	return slices.Grow(s, n-len(s))[:n]
}

// handOn numbers the next block's births, passes its late ones to their blocks and
// collects those passed to it.
func (f *families) handOn(b *block) error {
	if base := int32(len(f.parents)); f.Parents {
		f.parents = extend(f.parents, int(base)+len(b.parents))
		for i, parent := range b.parents {
			if parent >= 0 {
				parent += base
			}
			if f.parents[int(base)+i] = parent; f.job.Poll(i) != nil {
				return f.job.Err()
			}
		}
		for _, births := range [][]birth{b.births, b.late} {
			for i := range births {
				births[i].Row += base
			}
		}
	}
	last := f.next + len(f.near) - 1
	from, reach := f.room(f.next).end, f.room(last).end
	pace := 1 / (f.room(f.next+1).end - from)
	for i, e := range b.late {
		if err := f.job.Poll(i); err != nil {
			return err
		}
		if e.Key > reach {
			f.far.Push(sched.Entry[birth]{Time: e.Key, Value: e})
			continue
		}
		// The guess is right if the baseline is constant.
		to := min(max(f.next+1+int((e.Key-from)*pace), f.next+1), last)
		if e.Key > f.room(to).end || e.Key <= f.room(to-1).end {
			to = f.next + sort.Search(len(f.near), func(k int) bool { return f.room(f.next+k).end >= e.Key })
		}
		room := f.room(to)
		room.births = append(room.births, e)
	}
	own, room := len(b.births), f.room(f.next)
	for b.births = append(b.births, room.births...); f.far.Next() <= from; {
		if b.births = append(b.births, f.far.Pop().Value); f.job.Poll(len(b.births)) != nil {
			return f.job.Err()
		}
	}
	f.waiting += len(b.late) + own - len(b.births)
	if f.next++; cap(room.births) > 4*eventsPerBlock {
		room.births = nil
	}
	*room = waitingRoom{f.end(last + 1), room.births[:0]}
	return nil
}

// settle sorts a block's births into the path, from index start.
func (f *families) settle(w *breeder, index int, births []birth, p *Path, start int) error {
	from, to := f.extent(index)
	births, err := w.sorter.SortBetween(f.job, births, from, to)
	if err != nil {
		return err
	}
	f.inRuns(len(births), func(lo, hi int) {
		births, start := births[lo:hi], start+lo
		times, nodes := p.T[start:][:len(births)], p.Node[start:][:len(births)]
		for i, e := range births {
			times[i], nodes[i] = e.Key, e.Label
		}
		if f.Parents {
			for i, e := range births {
				p.Parent[start+i], f.position[e.Row] = e.Row, int32(start+i)
			}
		}
	})
	return f.job.Err()
}
