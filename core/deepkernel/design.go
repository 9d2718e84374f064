package deepkernel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync/atomic"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// A sequence is cut into pieces of at least this many events and this many TauMax, so that a
// piece's history is a small part of its work.
const pieceEvents, pieceReaches = 512, 4

// pair is an event and an earlier one that acts on it. They are counted from the piece's first source.
type pair struct {
	source, target, edge int32
	// lag is the place on phi, with fractionBits binary places.
	lag uint32
}

const fractionBits = 20

// stretch is the cells of the barrier's grid that events reach on one node. They start where the last
// stretch ends. Only those from lo up to hi are inside the piece.
type stretch struct{ node, lo, hi, end int32 }

// partial is a source whose kernel is cut by an end of the piece: it acts between two places on phi.
type partial struct {
	source   int
	from, to float64
}

// piece is a window of a sequence, laid out for the loss. Its sources are its events, after the
// history that reaches them.
type piece struct {
	events.Sequence
	// length is in units of TauMax, and points is the number of the grid's times.
	length, points float64
	node           []int32
	// moment is each source's place on psi.
	moment    []float64
	partials  []partial
	pairs     []pair
	count     int // room for the pairs
	pulses    []vec.Pulse
	offsets   []int32
	stretches []stretch
}

// cut divides sequences into pieces, at whole multiples of tau from their start.
func cut(ev *events.Table, sequences []events.Sequence, tau float64) (pieces []piece) {
	for _, s := range sequences {
		for start := s.Start; ; {
			part := s
			part.Lo = recent(ev, s, s.Start, tau)
			if s.Hi-s.First >= 2*pieceEvents {
				end := start + tau*math.Ceil((max(ev.T[s.First+pieceEvents], s.Start+(pieceReaches-0.5)*tau)-start)/tau)
				row := s.First + sort.SearchFloat64s(ev.T[s.First:s.Hi], end)
				if row > s.First && s.Hi-row >= pieceEvents/2 && s.End-end >= tau {
					part.End, part.Hi = end, row
				}
			}
			if pieces = append(pieces, piece{Sequence: part}); part.Hi == s.Hi {
				break
			}
			s.Start, s.First = part.End, part.Hi
		}
	}
	return pieces
}

// drafter is scratch space for laying out pieces. Between pieces, latest, cells and reached are 0.
type drafter struct {
	*kernel
	job     job.Job
	parents *graph.Sparse
	// latest is, for each node, 1 more than its last source, and earlier is that before each source.
	latest, earlier []int32
	// cells counts each node's, and reached is the grid point after its last.
	cells   []int
	reached []float64
}

// design lays out the pieces of some sequences.
func (k *kernel) design(j job.Job, ev *events.Table, sequences []events.Sequence) ([]piece, error) {
	pieces, edges := cut(ev, sequences, k.TauMax), 0.0
	for _, p := range pieces {
		for _, u := range ev.Node[p.Lo:p.Hi] {
			edges += float64(k.Start[u+1] - k.Start[u])
		}
	}
	if err := job.Reserve(4*edges, "the targets of all events"); err != nil {
		return nil, fmt.Errorf("%w; give fewer edges, or lower graph_rank", err)
	}
	parents, err := graph.Edges{Source: k.Sources(), Target: k.Target, Weight: k.weight[0]}.Parents(j, len(k.Rates))
	if err != nil {
		return nil, err
	}
	scratch := par.NewScratch[drafter](j)
	each := func(task func(d *drafter, p *piece, t []float64) error) error {
		return par.For(j, len(pieces), func(worker, i int) error {
			d, p := scratch.Of(worker), &pieces[i]
			if nodes := len(k.Rates); d.kernel == nil {
				*d = drafter{kernel: k, job: j, parents: parents, latest: make([]int32, nodes), cells: make([]int, nodes), reached: make([]float64, nodes)}
			}
			p.node = ev.Node[p.Lo:p.Hi]
			return task(d, p, ev.T[p.Lo:p.Hi])
		})
	}
	// The pairs are counted first, so that too many are refused before any is stored.
	var total atomic.Int64
	if err := each(func(d *drafter, p *piece, t []float64) error {
		p.count = d.countPairs(p, t)
		if err := job.Reserve(16*float64(total.Add(int64(p.count))), "the pairs of events"); err != nil {
			return fmt.Errorf("%w; lower tau_max", err)
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return pieces, each(func(d *drafter, p *piece, t []float64) error { return cmp.Or(d.findPairs(p, t), d.layGrid(p, t)) })
}

// countPairs returns their number, or more if there are ties.
func (d *drafter) countPairs(p *piece, t []float64) (n int) {
	oldest := 0
	for i, v := range p.node {
		for ; t[i]-t[oldest] > d.TauMax; oldest++ {
			d.cells[p.node[oldest]]--
		}
		for e := d.parents.Start[v]; e < d.parents.Start[v+1] && i >= p.First-p.Lo; e++ {
			n += d.cells[d.parents.Neighbour[e]]
		}
		d.cells[v]++
	}
	for _, v := range p.node {
		d.cells[v] = 0
	}
	return n
}

func (d *drafter) findPairs(p *piece, t []float64) (err error) {
	p.pairs, d.earlier = make([]pair, 0, p.count), par.Resize(d.earlier, len(t))
	last := float64(d.LagCells << fractionBits)
	for i := 0; i < len(t) && err == nil; i++ {
		v := p.node[i]
		for e := d.parents.Start[v]; e < d.parents.Start[v+1] && i >= p.First-p.Lo; e++ {
			for s := d.latest[d.parents.Neighbour[e]] - 1; s >= 0 && t[i]-t[s] <= d.TauMax; s = d.earlier[s] - 1 {
				if lag := t[i] - t[s]; lag > 0 {
					p.pairs = append(p.pairs, pair{s, int32(i), d.parents.Edge[e], uint32(min(lag/d.TauMax*last+0.5, last-1))})
				}
			}
		}
		if d.earlier[i], d.latest[v] = d.latest[v], int32(i+1); i%256 == 255 {
			err = d.job.Err()
		}
	}
	for _, v := range p.node {
		d.latest[v] = 0
	}
	return err
}

// layGrid places each source on psi, on phi and on the barrier's grid, whose points are the middles of
// even steps from the piece's start. Only the cells that some source reaches are given room.
func (d *drafter) layGrid(p *piece, t []float64) error {
	perUnit, stride, edges := float64(d.points)/d.TauMax, d.stride(), 0
	p.length, p.points = p.Duration()/d.TauMax, math.Floor(p.Duration()*perUnit-0.5)+1
	for _, u := range p.node {
		edges += d.Start[u+1] - d.Start[u]
	}
	if edges*d.points > math.MaxInt32 {
		return fmt.Errorf("%w: the events within a few tau_max have %d targets; lower tau_max or graph_rank", job.ErrLimit, edges)
	}
	p.moment, p.pulses, p.offsets = make([]float64, len(t)), make([]vec.Pulse, len(t)), make([]int32, 0, edges)
	var reachedNodes []int32
	before := map[int32]int{} // a node's cells before the piece
	for i, u := range p.node {
		if d.Span != nil {
			p.moment[i] = d.Span.share(t[i]) * timeCells
		}
		if from, to := (p.Start-t[i])/d.TauMax, (p.End-t[i])/d.TauMax; from > 0 || to < 1 {
			p.partials = append(p.partials, partial{i, max(from, 0) * float64(d.LagCells), min(to, 1) * float64(d.LagCells)})
		}
		x := (t[i]-p.Start)*perUnit - 0.5
		first := math.Floor(x) + 1
		phase := (first - x) * float64(stride)
		row := min(int(phase), stride-1)
		p.pulses[i] = vec.Pulse{Fraction: phase - float64(row), Row: int64(row), First: int32(d.Start[u]), Count: int32(d.Start[u+1] - d.Start[u])}
		for _, v := range d.of(u) {
			shared := int(max(d.reached[v]-first, 0))
			if d.cells[v] == 0 {
				if shared, reachedNodes = 0, append(reachedNodes, v); first < 0 {
					before[v] = min(int(-first), d.points)
				}
			}
			offset := d.cells[v] - min(shared, d.points)
			p.offsets, d.cells[v], d.reached[v] = append(p.offsets, int32(offset)), offset+d.points, first+float64(d.points)
		}
	}
	slices.Sort(reachedNodes)
	start := 0
	for _, v := range reachedNodes {
		lo, end := start+before[v], start+d.cells[v]
		hi := max(end-int(max(d.reached[v]-p.points, 0)), lo)
		p.stretches = append(p.stretches, stretch{v, int32(lo), int32(hi), int32(end)})
		d.cells[v], start = start, end
	}
	offsets := p.offsets
	for _, u := range p.node {
		for n, v := range d.of(u) {
			offsets[n] += int32(d.cells[v])
		}
		offsets = offsets[len(d.of(u)):]
	}
	for _, v := range reachedNodes {
		d.cells[v], d.reached[v] = 0, 0
	}
	return job.Reserve(8*float64(start)*float64(d.job.Workers()), "the barrier's grid")
}
