package hawkes

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/kernel"
)

// Parentage says where the observed events came from, by row of their table.
type Parentage struct {
	// Background is the probability of having no parent, and Certainty that of Likeliest.
	Background, Certainty []float64
	// Parent is a draw. Either is Background for none.
	Parent, Likeliest []int32
	// Links are the probabilities that were asked for, by child and then parent.
	Links []Link
}

// Link is the probability that one row is the parent of another.
type Link struct {
	Child, Parent int32
	Probability   float64
}

// Decluster draws each event's parent exactly, and lists the links whose probability is at least
// least, which may be +Inf. No kernel is cut off, yet no event looks at all the earlier ones.
func (m *Model) Decluster(j job.Job, ev *events.Table, seed uint64, least float64) (*Parentage, error) {
	if !m.Linear() {
		return nil, errors.New("with negative weights or refractory periods, events have no single parent")
	}
	e, err := newEvaluator(j, m, ev)
	if err != nil {
		return nil, err
	}
	n, trees := len(ev.T), e.sizeTrees()
	p := &Parentage{Background: make([]float64, n), Certainty: make([]float64, n), Parent: make([]int32, n), Likeliest: make([]int32, n)}
	links, listed := make([][]Link, ev.Nodes*len(ev.Sequences)), new(atomic.Int64)
	err = e.eachTrack(func(t *track) error {
		d := &declusterer{track: t, Parentage: p, key: rng.Key(seed), least: least, listed: listed, trees: trees}
		err := d.run()
		links[t.seq*ev.Nodes+t.node] = d.links
		return err
	})
	if err != nil {
		return nil, err
	}
	p.Links, err = sortLinks(j, slices.Concat(links...), n)
	return p, err
}

// sortLinks orders them by child and then parent. One sort of them all could not be cancelled.
func sortLinks(j job.Job, links []Link, rows int) ([]Link, error) {
	if len(links) == 0 {
		return nil, j.Err()
	}
	children := make([]int32, len(links))
	for i, l := range links {
		children[i] = l.Child
	}
	starts, places, err := order.Group(j, children, rows)
	if err != nil {
		return nil, err
	}
	sorted := make([]Link, len(links))
	return sorted, par.Each(j, rows, 64, func(_, child int) error {
		own := sorted[starts[child]:starts[child+1]]
		for i := range own {
			own[i] = links[places[starts[child]+i]]
		}
		slices.SortFunc(own, func(a, b Link) int { return cmp.Compare(a.Parent, b.Parent) })
		return nil
	})
}

// declusterer settles one track.
type declusterer struct {
	*track
	*Parentage
	key    rng.Key
	least  float64
	links  []Link
	listed *atomic.Int64
	// trees is by sequence and node, or nil without marks.
	trees []*sizeTree

	cuts   []int
	bounds []rateBound
	blocks []boundedBlock
}

// influence is all the edges from one source, with its events.
type influence struct {
	edges []influenceEdge
	times []float64
	rows  []int32
	// sizes is nil without marks.
	sizes *sizeTree
}

type influenceEdge struct {
	weight, delay float64
	kernel        kernel.Temporal
	// The kernel does not rise between these lags, or beyond the last.
	breaks []float64
}

// rate is what the source's i-th event adds to the intensity at a time, if its size is 1.
func (f *influence) rate(i int, now float64) (total float64) {
	for _, e := range f.edges {
		total += e.weight * e.kernel.Density(now-(f.times[i]+e.delay))
	}
	return total
}

func (d *declusterer) influences() []influence {
	var entries []int
	for p := d.parents.Start[d.node]; p < d.parents.Start[d.node+1]; p++ {
		if d.parents.Weight[p] > 0 {
			entries = append(entries, p)
		}
	}
	source := d.parents.Neighbour
	slices.SortStableFunc(entries, func(a, b int) int { return cmp.Compare(source[a], source[b]) })
	var all []influence
	for k, p := range entries {
		if k == 0 || source[p] != source[entries[k-1]] {
			times, rows := d.byNode.Between(int(source[p]), d.sequence().Lo, d.sequence().Hi)
			if all = append(all, influence{times: times, rows: rows}); d.trees != nil {
				all[len(all)-1].sizes = d.trees[d.seq*d.events.Nodes+int(source[p])]
			}
		}
		edge := influenceEdge{d.parents.Weight[p], d.model.delayOf(d.parents.Edge[p]), d.model.kernelOf(d.parents.Edge[p]), []float64{0}}
		if steps, ok := edge.kernel.(*kernel.Steps); ok {
			edge.breaks = steps.Breaks
		}
		all[len(all)-1].edges = append(all[len(all)-1].edges, edge)
	}
	return all
}

// supply sets rates to what a source adds to the intensity at the times.
func (d *declusterer) supply(f *influence, at, rates []float64) error {
	clear(rates)
	q := &d.query
	q.At, q.Density, q.Integral = at, rates, nil
	d.takeSizes(f.rows)
	for _, e := range f.edges {
		if q.Sources, q.Weight = f.times, e.weight; e.delay > 0 {
			d.delayed = append(d.delayed[:0], f.times...)
			floats.AddConst(e.delay, d.delayed)
			q.Sources = d.delayed
		}
		if err := e.kernel.Excite(d.job, q); err != nil {
			return err
		}
	}
	return nil
}

// run chooses each event's source by its share of the intensity, and then one of that source's
// events. It looks at a source's events only if their total could matter.
func (d *declusterer) run() error {
	times, rows := d.observed()
	if len(times) == 0 {
		return nil
	}
	intensity, rates, left := make([]float64, len(times)), make([]float64, len(times)), make([]float64, len(times))
	if err := d.evaluate(times, intensity, nil); err != nil {
		return err
	}
	for i, row := range rows {
		stream, background := d.key.Child(int(row)).Stream(), d.baseline.rate(times[i])
		left[i] = stream.Uniform()*intensity[i] - background
		d.Background[row], d.Certainty[row] = background/intensity[i], background/intensity[i]
		d.Parent[row], d.Likeliest[row] = Background, Background
	}
	all, chosen, supplied := d.influences(), make([]*influence, len(times)), make([]float64, len(times))
	for k := range all {
		f, before, passed := &all[k], len(d.links), 0
		if err := d.supply(f, times, rates); err != nil {
			return err
		}
		for i, rate := range rates {
			if supplied[i] += rate; left[i] > 0 && rate > 0 {
				left[i], chosen[i] = left[i]-rate, f
			}
			if share := rate / intensity[i] * (1 + 1e-9); share > min(d.Certainty[rows[i]], d.least) {
				for passed < len(f.times) && f.times[passed] < times[i] {
					passed++
				}
				d.list(f, passed, rows[i], intensity[i])
			}
			if grown := len(d.links) - before; grown > 1<<12 || i%1024 == 0 {
				before += grown
				if err := cmp.Or(d.job.Err(), job.Reserve(80*float64(d.listed.Add(int64(grown))), "so many parents (raise min_probability)")); err != nil {
					return err
				}
			}
		}
		d.listed.Add(int64(len(d.links) - before))
	}
	for i, f := range chosen {
		if total := supplied[i] + d.baseline.rate(times[i]); math.Abs(total-intensity[i]) > 1e-9*intensity[i]+1e-300 {
			return fmt.Errorf("%w: the parents' rates add up to %v, but the intensity is %v", job.ErrInternal, total, intensity[i])
		}
		if f != nil && f.sizes != nil {
			d.drawSized(f, rows[i])
		} else if f != nil {
			d.draw(f, rows[i])
		}
		if i%1024 == 0 && d.job.Err() != nil {
			return d.job.Err()
		}
	}
	return nil
}

// cut divides the source's first events into runs, in each of which a later event of the same size adds no less.
func (d *declusterer) cut(f *influence, passed int, now float64) []int {
	d.cuts = append(d.cuts[:0], 0)
	for _, e := range f.edges {
		n := passed
		for _, lag := range e.breaks {
			n = countWhile(n, func(i int) bool { return now-(f.times[i]+e.delay) > lag })
			d.cuts = append(d.cuts, n)
		}
	}
	slices.Sort(d.cuts)
	return slices.Compact(d.cuts)
}

// list looks for the likeliest parent and the links among a source's events.
func (d *declusterer) list(f *influence, passed int, row int32, intensity float64) {
	now := d.events.T[row]
	cuts := d.cut(f, passed, now)
	for k := len(cuts) - 1; k > 0; k-- {
		if f.sizes != nil {
			d.listSized(f, cuts[k-1], cuts[k], row, intensity)
			continue
		}
		for i := cuts[k] - 1; i >= cuts[k-1]; i-- {
			if !d.note(Link{row, f.rows[i], min(f.rate(i, now)/intensity, 1)}) {
				break
			}
		}
	}
}

// note keeps a link if it is the likeliest so far, and reports whether it is listed.
func (d *declusterer) note(l Link) bool {
	if l.Probability > d.Certainty[l.Child] {
		d.Certainty[l.Child], d.Likeliest[l.Child] = l.Probability, l.Parent
	}
	if l.Probability >= d.least {
		d.links = append(d.links, l)
	}
	return l.Probability >= d.least
}

// rateBound says that no event from lo up to hi adds more than rate.
type rateBound struct {
	lo, hi           int
	rate, cumulative float64
}

// draw picks one of a source's events by rejection. Each run is cut into groups that double in
// size going back, and bounded by their latest events, so that at least half the tries succeed.
func (d *declusterer) draw(f *influence, row int32) {
	now, total := d.events.T[row], 0.0
	cuts := d.cut(f, sort.SearchFloat64s(f.times, now), now)
	d.bounds = d.bounds[:0]
	for k := 1; k < len(cuts); k++ {
		for hi, size := cuts[k], 1; hi > cuts[k-1]; hi, size = hi-size, 2*size {
			lo, rate := max(hi-size, cuts[k-1]), f.rate(hi-1, now)
			if rate == 0 {
				break
			}
			total += rate * float64(hi-lo)
			d.bounds = append(d.bounds, rateBound{lo, hi, rate, total})
		}
	}
	for stream := d.key.Child(int(row)).Child(0).Stream(); total > 0 && total <= math.MaxFloat64; {
		level := stream.Uniform() * total
		b := d.bounds[sort.Search(len(d.bounds)-1, func(k int) bool { return d.bounds[k].cumulative > level })]
		if i := b.lo + below(b.hi-b.lo, stream.Uint64()); stream.Uniform()*b.rate <= f.rate(i, now) {
			d.Parent[row] = f.rows[i]
			return
		}
	}
}
