package hawkes

import (
	"math"

	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// objective is the log-likelihood of an exponential model on some spans of the
// data, with exact first and second derivatives. Each target is a block: its
// baseline, then its weights. The shared parameters are the log decays.
//
// Inside, time is measured in the design's unit, so that the numbers are of one
// size whatever the unit of the data.
type objective struct {
	*design
	job   job.Job
	parts []*part
	// fraction is roughly the share of the events that is scored.
	fraction float64
	// observed counts each block's events.
	observed []float64
	// decays, in the data's unit, are used when the point has no shared parameters.
	decays []float64

	tasks    []task
	sweepers par.Scratch[sweeper]
}

// part is a group with its spans.
type part struct {
	pass
	spans    []span
	duration float64
	// partial says that these are not all the sequences, so that starvation is judged elsewhere.
	partial bool
	// exciting counts, for each node, the scored events before the end of a piece.
	exciting []float64
	// starts holds the traces at the start of each span, for these decays and orders.
	starts      [][]vec.Traces
	startDecays []float64
	startOrders int
	sums        []sums
}

type task struct {
	*part
	span int
}

// newObjective scores about the given fraction of the events.
func newObjective(j job.Job, d *design, fraction float64) (*objective, error) {
	if d.pool != nil {
		return d.pool.objective(j, d), nil
	}
	o := &objective{design: d, job: j, fraction: fraction, observed: make([]float64, len(d.nodes)), sweepers: par.NewScratch[sweeper](j)}
	for _, g := range d.groups {
		spans := spread(g.events, g.spanCount(fraction), fraction)
		p := &part{pass: pass{group: g, job: j}, spans: spans, sums: make([]sums, len(spans))}
		o.parts = append(o.parts, p)
		for s := range spans {
			o.tasks = append(o.tasks, task{p, s})
		}
	}
	tallies := make([]tally, len(o.tasks))
	err := par.For(j, len(o.tasks), func(_, i int) error {
		tallies[i] = o.tasks[i].tally()
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, t := range o.tasks {
		if t.span == 0 {
			t.exciting = make([]float64, t.events.Nodes)
		}
		t.duration += tallies[i].duration / d.unit
		for node, class := range t.classOf {
			t.exciting[node] += float64(tallies[i].scored[node] - tallies[i].atEnd[node])
			if int(class) < len(t.targets) {
				o.observed[t.targets[class].block] += float64(tallies[i].scored[node])
			}
		}
	}
	return o, nil
}

type tally struct {
	duration      float64
	scored, atEnd []int
}

func (t task) tally() tally {
	ev := t.events
	c := tally{scored: make([]int, ev.Nodes), atEnd: make([]int, ev.Nodes)}
	for _, p := range t.spans[t.span] {
		c.duration += p.Duration()
		if ev.Nodes == 1 {
			c.scored[0] += p.Hi - p.First
		} else {
			for _, node := range ev.Node[p.First:p.Hi] {
				c.scored[node]++
			}
		}
		for i := p.Hi - 1; i >= p.First && ev.T[i] == p.End; i-- {
			c.atEnd[ev.Node[i]]++
		}
	}
	return c
}

// spanCount depends on the data alone, so that sums are added in the same order
// on any number of threads. Each span must repay clearing its own Gram matrices.
func (g *group) spanCount(fraction float64) int {
	events, shortest := fraction*float64(len(g.events.T)), 4096.0
	if fraction < 1 {
		shortest = 512 // a sample must visit the whole record
	}
	shortest = max(shortest, 200*float64(len(g.targets)))
	bytes := 32 * len(g.targets) * vec.GramSize(g.strips()+1)
	count := 1
	for count < 64 && 2*float64(count)*shortest <= events && 2*count*bytes <= 1<<28 {
		count *= 2
	}
	return count
}

// evaluate is an optim.Objective.
func (o *objective) evaluate(at optim.Point, blocks []optim.Block) error {
	if o.pool != nil {
		return o.pool.evaluate(o, at, blocks)
	}
	decays := o.decays
	if len(at.Shared) > 0 {
		decays = o.decaysAt(at.Shared)
	}
	if err := o.sweepSpans(o.job, at, decays); err != nil {
		return err
	}
	for _, p := range o.parts {
		p.gatherTotals(p.opening())
		p.gatherTotals(p.closing())
	}
	j := o.job
	if o.cells < 10000 {
		j.Threads = 1
	}
	return par.For(j, len(o.nodes), func(_, b int) error {
		p, class := o.parts[o.places[b].group], o.places[b].class
		p.gather(class)
		p.assemble(class, at.Local[b], decays, o.unit, &blocks[b])
		return nil
	})
}

// sweepSpans fills the sums of every span.
func (o *objective) sweepSpans(j job.Job, at optim.Point, decays []float64) error {
	for _, p := range o.parts {
		p.setWeights(at, decays, o.unit)
	}
	if err := o.findStarts(decays); err != nil {
		return err
	}
	return par.For(j, len(o.tasks), func(worker, i int) error {
		t, w := o.tasks[i], o.sweepers.Of(worker)
		w.traces = append(w.traces[:0], t.starts[t.span]...)
		w.traces[0].Sums[0][0] = 1 // the baseline's column
		return t.sweep(w, t.spans[t.span], w.traces, &t.sums[t.span])
	})
}

func (p *part) setWeights(at optim.Point, decays []float64, unit float64) {
	p.orders, p.free = 1, len(at.Shared)
	if p.free > 0 {
		p.orders = 3
	}
	p.weights = par.Resize(p.weights, len(p.targets))
	for class, t := range p.targets {
		p.weights[class] = par.Resize(p.weights[class], p.strips())
		for i, c := range t.columns {
			p.weights[class][c/4][c%4] = at.Local[t.block][i] * p.height(c, decays, unit)
		}
	}
}

// height is the factor between a column's trace and its kernel.
func (g *group) height(c int, decays []float64, unit float64) float64 {
	if c == 0 {
		return 1
	}
	return decays[g.columns[c].decay] * unit
}

// gatherTotals and gather add a class's sums over the spans into those of the first.
func (p *part) gatherTotals(class int) {
	for s := 1; s < len(p.sums); s++ {
		for order := range p.orders {
			addQuads(p.total(&p.sums[0], class, order), p.total(&p.sums[s], class, order))
		}
	}
}

func (p *part) gather(class int) {
	p.gatherTotals(class)
	for s := 1; s < len(p.sums); s++ {
		p.sums[0].logs[class] += p.sums[s].logs[class]
		addQuads(p.gram(&p.sums[0], class), p.gram(&p.sums[s], class))
	}
}

func addQuads(dst, src []vec.Quad) {
	for i := range src {
		dst[i].Add(&src[i])
	}
}

// exposure returns the integral of a column's kernels over the windows, and its
// first two derivatives in the log decay. A trace loses exactly that integral:
// what it starts with, plus one for each event, less what it ends with.
func (p *part) exposure(c int) (integral [3]float64) {
	if c == 0 {
		return [3]float64{p.duration}
	}
	var lost [3]float64
	for order := range p.orders {
		lost[order] = p.total(&p.sums[0], p.opening(), order)[c/4][c%4] - p.total(&p.sums[0], p.closing(), order)[c/4][c%4]
	}
	// The floor sends the weight of a source that never acts to 0.
	integral[0] = max(lost[0]+p.exciting[p.columns[c].source], 1e-12)
	integral[1], integral[2] = lost[1]-lost[0], lost[2]-2*lost[1]+lost[0]
	return integral
}

// At a maximum Σ 1/λ is at most the duration. A point far beyond that has an
// event of nearly no intensity, from which Newton's method recovers too slowly.
const starvationLimit = 1e3

// assemble turns a target's sums into its block.
func (p *part) assemble(class int, x, decays []float64, unit float64, block *optim.Block) {
	s, columns := &p.sums[0], p.targets[class].columns
	gram, n, size := p.gram(s, class), len(x), len(block.Gradient)
	total := func(order, c int) float64 { return p.total(s, class, order)[c/4][c%4] }
	set := func(i, k int, value float64) { block.Information[i*size+k], block.Information[k*size+i] = value, value }
	slopeColumn := func(decay int) int { return 4*p.strips() + decay }

	block.Value = s.logs[class]
	for k := range p.free {
		block.Gradient[n+k] = 0
		for l := range k + 1 {
			set(n+k, n+l, gram.At(slopeColumn(k), slopeColumn(l)))
		}
	}
	heights := make([]float64, n)
	for i, c := range columns {
		height, exposure := p.height(c, decays, unit), p.exposure(c)
		heights[i] = height
		block.Value -= x[i] * exposure[0]
		block.Gradient[i] = height*total(0, c) - exposure[0]
		for k, other := range columns[:i+1] {
			set(i, k, height*heights[k]*gram.At(c, other))
		}
		for k := range p.free {
			cross := height * gram.At(slopeColumn(k), c)
			if c > 0 && p.columns[c].decay == k {
				slope := height*total(1, c) - exposure[1]
				cross -= slope
				block.Gradient[n+k] += x[i] * slope
				block.Information[(n+k)*(size+1)] -= x[i] * (height*total(2, c) - exposure[2])
			}
			set(n+k, i, cross)
		}
	}
	if !p.partial && !(total(0, 0) <= starvationLimit*p.duration) || math.IsNaN(block.Value) {
		block.Value = math.Inf(-1)
	}
}
