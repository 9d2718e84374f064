package signed

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// excess is the integral of exp(history) - 1, then its derivatives in the jump and as for memory.slopes.
type excess [5]float64

// sweep integrates over the window by a rule, and over time exactly: at a node the history only
// shrinks between sources, which einTable integrates. So the work is that of the nodes that each event reaches.
type sweep struct {
	shape
	*rule
	ev *events.Table
	// cuts has, for each sequence, the borders of some intervals from its start to its end.
	cuts   [][]float64
	slopes bool
	// add takes a part of the excess in one interval, and in the patch with some middle.
	add func(sums []float64, sequence, interval int, x, y float64, part *excess)
}

// run returns the sums, of some size, that add makes.
func (s *sweep) run(j job.Job, size int) ([]float64, error) {
	rows, reached := make([][]int32, s.blocks(s.ys)), 0
	for q := range s.ev.Sequences {
		seq := &s.ev.Sequences[q]
		for i := s.acting(s.ev, seq, seq.Start); i < seq.Hi && s.ev.T[i]+s.Recovery < seq.End; i++ {
			lo, hi := s.within(s.ys, s.ev.Y[i], s.reach)
			for r := lo; r < hi; r++ {
				rows[r] = append(rows[r], int32(i))
			}
			if reached += hi - lo; i%(1<<14) == 0 {
				if err := cmp.Or(j.Err(), job.Reserve(8*float64(reached), "the quadrature")); err != nil {
					return nil, err
				}
			}
		}
	}
	blocks := par.NewScratch[block](j)
	return par.Sum(j, len(rows), min(par.Parts(len(rows), 1, size), 16), size, func(worker, lo, hi int, sums []float64) error {
		b := blocks.Of(worker)
		b.sweep, b.job, b.sums, b.ein = s, j, sums, sharedEin()
		for r := lo; r < hi; r++ {
			if err := b.coverRow(r, rows[r]); err != nil {
				return err
			}
		}
		return nil
	})
}

// site is a node of a block.
type site struct {
	x, y, weight, patchX, patchY float64
	// history is as memory.slopes gives it, and open has the terms of the integral so far.
	history [4]float64
	open    excess
}

// block is a worker's state at some nodes.
type block struct {
	*sweep
	job     job.Job
	sums    []float64
	ein     *einTable
	columns [][]int32
	touched []int
	sites   []site
	// terms has a source's at each site. values and rises are for the einTable.
	terms, values, rises []float64
	part                 excess
	now                  float64
	work                 int
}

func (b *block) coverRow(row int, sources []int32) error {
	if b.columns == nil {
		b.columns = make([][]int32, b.blocks(b.xs))
	}
	ys := b.block(b.ys, row)
	b.touched = b.touched[:0]
	for _, i := range sources {
		lo, hi := b.within(b.xs, b.ev.X[i], b.reach)
		for c := lo; c < hi; c++ {
			xs := b.block(b.xs, c)
			if b.least(&geom.Box{Left: xs[0].at, Right: xs[len(xs)-1].at, Bottom: ys[0].at, Top: ys[len(ys)-1].at}, b.ev.X[i], b.ev.Y[i]) > b.depth {
				continue
			}
			if b.columns[c] = append(b.columns[c], i); len(b.columns[c]) == 1 {
				b.touched = append(b.touched, c)
			}
		}
	}
	for _, c := range b.touched {
		b.place(c, row)
		for left, all := b.columns[c], b.ev.Sequences; len(left) > 0 && len(b.sites) > 0; {
			q := sort.Search(len(all), func(q int) bool { return all[q].Hi > int(left[0]) })
			n, _ := slices.BinarySearch(left, int32(all[q].Hi))
			if err := b.follow(q, left[:n]); err != nil {
				return err
			}
			left = left[n:]
		}
		b.columns[c] = b.columns[c][:0]
	}
	return nil
}

// place sets the sites, with those of one patch together.
func (b *block) place(column, row int) {
	xs, ys, areas := b.block(b.xs, column), b.block(b.ys, row), b.areas(column, row)
	b.sites = b.sites[:0]
	for k := range len(xs) * len(ys) {
		x, y := xs[k%len(xs)], ys[k/len(xs)]
		weight := (x.hi - x.lo) * (y.hi - y.lo)
		if areas != nil {
			weight = areas[k]
		}
		if weight > 0 {
			b.sites = append(b.sites, site{x: x.at, y: y.at, weight: weight / b.Decay, patchX: x.middle, patchY: y.middle})
		}
	}
	slices.SortStableFunc(b.sites, func(p, q site) int { return cmp.Or(cmp.Compare(p.patchY, q.patchY), cmp.Compare(p.patchX, q.patchX)) })
	n := len(b.sites)
	b.terms, b.values, b.rises = par.Resize(b.terms, n), par.Resize(b.values, 2*n), par.Resize(b.rises, 2*n)
}

// follow takes the sites through one sequence. It skips the intervals in which the history has faded.
func (b *block) follow(sequence int, sources []int32) error {
	cuts := b.cuts[sequence]
	for len(sources) > 0 {
		for i := range b.sites {
			b.sites[i].history, b.sites[i].open = [4]float64{}, excess{}
		}
		b.now = b.source(b.ev, int(sources[0])).t
		next := sort.Search(len(cuts), func(k int) bool { return cuts[k] > b.now })
		for last := b.now; ; b.work++ {
			if b.work%256 == 0 && b.job.Err() != nil {
				return b.job.Err()
			}
			if len(sources) > 0 && b.ev.T[sources[0]]+b.Recovery < cuts[next] {
				b.step(b.source(b.ev, int(sources[0])))
				sources, last = sources[1:], b.now
				continue
			}
			b.settle(sequence, next-1, cuts[next])
			if next++; next == len(cuts) || b.Decay*(b.now-last) > b.depth+5 {
				break
			}
		}
	}
	return nil
}

// fade moves on to a time. It returns the lag times the decay, and what is left of the history.
func (b *block) fade(t float64) (lag, left float64) {
	lag, b.now = min(b.Decay*(t-b.now), 600), t
	return lag, math.Exp(-lag)
}

// step adds a source. The stretch that ends takes its E away, and the one that begins adds its own.
func (b *block) step(s source) {
	lag, left := b.fade(s.t)
	for i := range b.sites {
		b.terms[i] = -b.fall(b.sites[i].x-s.x, b.sites[i].y-s.y)
	}
	vec.Exp(b.terms, b.terms)
	for i, term := range b.terms {
		h := &b.sites[i].history
		h[0] *= left
		b.values[2*i], b.values[2*i+1] = b.jump*h[0], b.jump*(h[0]+term)
	}
	b.ein.apply(b.values, b.rises)
	for i, term := range b.terms {
		p := &b.sites[i]
		h, open := &p.history, &p.open
		if open[0] += b.values[2*i+1] - b.values[2*i]; b.slopes {
			slope, slopeBefore := b.rises[2*i+1], b.rises[2*i]
			dx, dy := p.x-s.x, p.y-s.y
			fall, change := b.fall(dx, dy), slope-slopeBefore
			wider, turned := 2*fall*term, b.inCorrelation(dx, dy, fall)*term
			h[1], h[2], h[3] = h[1]*left-lag*h[0], h[2]*left, h[3]*left
			open[1] += change*h[0] + slope*term
			open[2] += change * h[1]
			open[3] += change*h[2] + slope*wider
			open[4] += change*h[3] + slope*turned
			h[2], h[3] = h[2]+wider, h[3]+turned
		}
		h[0] += term
	}
}

// settle ends an interval at a time, and begins the next. The interval -1 is before the start.
func (b *block) settle(sequence, interval int, t float64) {
	lag, left := b.fade(t)
	for i := range b.sites {
		b.sites[i].history[0] *= left
		b.values[i] = b.jump * b.sites[i].history[0]
	}
	b.ein.apply(b.values[:len(b.sites)], b.rises)
	var part excess
	for i := range b.sites {
		p := &b.sites[i]
		h, value, slope := &p.history, b.values[i], b.rises[i]
		part[0], p.open[0] = part[0]+p.weight*(p.open[0]-value), value
		if b.slopes {
			h[1], h[2], h[3] = h[1]*left-lag*h[0], h[2]*left, h[3]*left
			for k, sum := range h {
				part[1+k], p.open[1+k] = part[1+k]+p.weight*(p.open[1+k]-slope*sum), slope*sum
			}
		}
		if i+1 < len(b.sites) && b.sites[i+1].patchX == p.patchX && b.sites[i+1].patchY == p.patchY {
			continue
		}
		if interval >= 0 {
			b.part = excess{part[0], part[1], b.jump*part[2] - part[0], b.jump * part[3], b.jump * part[4]}
			b.add(b.sums, sequence, interval, p.patchX, p.patchY, &b.part)
		}
		part = excess{}
	}
}
