package hawkes

import (
	"fmt"
	"math"
	"slices"

	"punctum/core/graph"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/kernel"
	"punctum/core/sched"
)

// fullScan is Ogata's algorithm, the reference for the others: for each event it adds
// up the intensities of all nodes, draws the next time from the sum, and then the node.
// Step kernels go by transformation, as in algorithm 5 of Mascart, Muzy and
// Reynaud-Bouret, and the rest by thinning.
type fullScan struct {
	*run
	stream rng.Stream
	now    float64
	phase  Phase
	row    graph.Row
	caused int
	// For each node: when its refractory period ends, and its latest intensity.
	restsUntil, rates []float64

	// With a step kernel, each node's excitation is a step function.
	stepped    bool
	drives     []sched.Steps
	own, total sched.Steps
	// Otherwise it is a sum over the effects that are not yet spent.
	effects [][]effect
}

type effect struct {
	begins, weight float64
	kernel         kernel.Temporal
}

func (r *run) byFullScan() (*fullScan, error) {
	n := r.model.Nodes()
	f := &fullScan{
		run: r, stream: r.key.Stream(), now: r.window.Start, phase: r.model.Baseline.phaseAt(r.window.Start),
		restsUntil: slices.Repeat([]float64{math.Inf(-1)}, n), rates: make([]float64, n),
		drives: make([]sched.Steps, n), effects: make([][]effect, n),
	}
	switch r.model.Kernel.(type) {
	case *kernel.Steps, *EdgeSteps:
		f.stepped = true
	}
	for row := r.past.Lo; row < r.past.Hi; row++ {
		if err := f.fire(r.History.Node[row], r.History.T[row]); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *fullScan) fire(node int32, t float64) error {
	if len(f.model.Refractory) > 0 {
		f.restsUntil[node] = t + f.model.Refractory[node]
	}
	targets, weights := f.children.Children(node, &f.row)
	for k, target := range targets {
		var edge int32
		if f.stored != nil {
			edge = f.stored.Edge[f.stored.Start[node]+k]
		}
		if !f.stepped {
			f.effects[target] = append(f.effects[target], effect{t + f.model.delayOf(edge), weights[k], f.model.kernelOf(edge)})
			continue
		}
		f.own = f.own[:0]
		steps := f.model.kernelOf(edge).(*kernel.Steps)
		for b, lag := range steps.Breaks {
			f.own.Add(lag, weights[k]*steps.Jump(b))
		}
		f.own.Shift(t + f.model.delayOf(edge))
		f.drives[target].Sum(f.own)
	}
	// The effects on their way can far outnumber the events.
	if f.caused += len(targets) * max(len(f.own), 1); f.caused > 1<<22 {
		if err := f.checkMemory(); err != nil {
			return err
		}
	}
	return f.job.Err()
}

func (f *fullScan) checkMemory() error {
	held := 0
	for node := range f.rates {
		held += len(f.drives[node]) + len(f.effects[node])
	}
	f.caused = 0
	return job.Reserve(64*float64(held), "the full scan's effects")
}

func (f *fullScan) baseline(node int) float64 { return f.model.Baseline.rate(int32(node), f.phase) }

// transform returns the next time from the sum of the intensities.
func (f *fullScan) transform(mass float64) float64 {
	f.total = f.total[:0]
	for node, drive := range f.drives {
		f.own = append(f.own[:0], drive...)
		f.own.Add(f.now, f.baseline(node))
		f.own.Prune(max(f.now, f.restsUntil[node]))
		f.own.Clip()
		f.total.Sum(f.own)
	}
	return f.total.Invert(mass)
}

// bound returns a rate that the sum of the intensities stays below up to the horizon.
// The kernels only fall once they have begun, and negative weights only lower the sum.
func (f *fullScan) bound(horizon float64) (rate, until float64) {
	for node, effects := range f.effects {
		if f.restsUntil[node] > f.now {
			horizon = min(horizon, f.restsUntil[node])
			continue
		}
		rate += f.baseline(node)
		for _, e := range effects {
			if e.begins > f.now {
				horizon = min(horizon, e.begins)
			} else if e.weight > 0 {
				rate += e.weight * e.kernel.Density(max(f.now-e.begins, math.SmallestNonzeroFloat64))
			}
		}
	}
	return rate, horizon
}

// scan sets each node's rate at the present time, forgets what is over, and returns the sum.
func (f *fullScan) scan() (total float64) {
	for node := range f.rates {
		rate, drive := f.baseline(node), &f.drives[node]
		if drive.Prune(f.now); len(*drive) == 1 {
			*drive = (*drive)[:0] // all that is left is rounding
		}
		rate += drive.After(f.now)
		f.effects[node] = slices.DeleteFunc(f.effects[node], func(e effect) bool {
			rate += e.weight * e.kernel.Density(f.now-e.begins)
			return math.Abs(e.weight)*e.kernel.Survival(max(f.now-e.begins, 0)) < negligibleMass
		})
		if f.rates[node] = max(rate, 0); f.now <= f.restsUntil[node] {
			f.rates[node] = 0
		}
		total += f.rates[node]
	}
	return total
}

func (f *fullScan) draw(p *Path, _ int) (more bool, err error) {
	change := f.model.Baseline.end(f.phase)
	horizon, mass := min(change, f.window.End), -math.Log(f.stream.Uniform())
	var t, bound float64
	if f.stepped {
		t = f.transform(mass)
	} else {
		bound, horizon = f.bound(horizon)
		t = f.now + mass/bound
	}
	if t = max(t, after(f.now, 0)); !(t <= horizon) {
		// Nothing happens by the horizon, and the process has no memory of the wait.
		if f.now = max(f.now, horizon); horizon == change {
			f.phase = f.model.Baseline.next(f.phase)
		}
		return f.now < f.window.End, f.job.Err()
	}
	if f.now = t; math.Abs(t) > f.model.latest() {
		return false, tooCoarse(t)
	}
	total := f.scan()
	if f.stepped {
		bound = total
	} else if total > bound*(1+1e-9) {
		return false, fmt.Errorf("%w: the intensity %v passed its bound %v", job.ErrInternal, total, bound)
	}
	level := f.stream.Uniform() * bound
	for node, rate := range f.rates {
		if level -= rate; level < 0 {
			p.T, p.Node = append(p.T, t), append(p.Node, int32(node))
			return true, f.fire(int32(node), t)
		}
	}
	return true, f.job.Err()
}
