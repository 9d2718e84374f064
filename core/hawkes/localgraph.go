package hawkes

import (
	"errors"
	"math"
	"time"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/sched"
)

// Network is a simulation in progress, by the local-graph algorithm (Mascart, Muzy and
// Reynaud-Bouret). Each node holds a candidate for its next event, the earliest is taken,
// and only the candidates of that node and its children change.
//
// It goes beyond the paper in two ways. An event's effect is one pulse that visits the
// children at each break of the kernel, so nothing is held for each edge. And a candidate
// is moved, not drawn again, when its rate changes (Gibson and Bruck 2000).
//
// A Network is not safe for concurrent use.
type Network struct {
	*circuit
	progress
	nodes nodeModel
	// clocks has each node's candidate from the part of its intensity that is constant
	// between pulses. restsUntil is nil without refractory periods.
	clocks     board[clock]
	restsUntil []float64
	// traces has the candidates from the exponential parts.
	traces  board[trace]
	pulses  sched.Agenda[pulse]
	outside sched.Agenda[int32]
	key     rng.Key
	random  rng.Exponentials
	row     graph.Row

	// injected orders outside events that are due at one time.
	injected int64
	// silent is set while a history is replayed, when no node has events of its own.
	silent bool
	// trial is not nil while Peek runs ahead.
	trial      *trial
	spare      trial
	prefetcher prefetcher
	work       int
}

// progress is the scalar state of a Network.
type progress struct {
	now float64
	// serial orders pulses that are due at one time.
	serial int64
	// The baseline's phase ends at change.
	phase  Phase
	change float64
}

// pulse carries an event to the source's children from place on, for one of the lags.
type pulse struct {
	born                float64
	source, step, place int32
}

// nodeModel is how nodes respond to pulses and draw their events.
type nodeModel interface {
	// receive applies a pulse to the targets now, and moves their candidates.
	receive(targets []int32, weights []float64, step int32)
	// first returns the earliest candidate.
	first() sched.Ticket
	// settle replaces the first candidate, which is due now, and says if it is an event.
	settle(first sched.Ticket) (node int32, fires bool)
	// excitation returns the sum of the effects on a node now.
	excitation(node int32) float64
	// restart draws every candidate that is not a clock's.
	restart()
}

// blank returns a network with no candidates.
func (c *circuit) blank(key rng.Key) *Network {
	n := &Network{circuit: c, key: key}
	n.random.Seek(key, 0)
	if n.clocks.clear(c.model.Nodes()); len(c.model.Refractory) > 0 {
		n.restsUntil = par.Large[float64](c.model.Nodes())
		for node := range n.restsUntil {
			n.restsUntil[node] = -math.MaxFloat64
		}
	}
	if n.nodes = (stepNodes{n}); c.jumps == nil {
		n.nodes = decayingNodes{n}
	}
	n.traces.clear(c.countTraces())
	n.prefetcher.attach(n)
	return n
}

// begin returns a network at the start, with the effects of the past events of a history.
func (c *circuit) begin(j job.Job, key rng.Key, start float64, history *events.Table, past events.Sequence) (*Network, error) {
	n := c.blank(key)
	n.now, n.change = start, math.Inf(1)
	if n.silent = true; history != nil {
		for row := events.NewSequence(history.T, past.Lo, past.Hi, events.Window{Start: start - 2*c.memory}).First; row < past.Hi; row++ {
			n.now = min(n.now, history.T[row])
			n.expectOutside(history.T[row], history.Node[row])
		}
	}
	if _, err := n.run(j, start, make([]float64, 1), make([]int32, 1)); err != nil {
		return nil, err
	}
	n.silent, n.phase = false, c.model.Baseline.phaseAt(start)
	if len(c.varying) > 0 {
		n.change = max(c.model.Baseline.end(n.phase), start)
	}
	for node := range int32(c.model.Nodes()) {
		n.clocks.Slots[node].State.base = c.model.Baseline.rate(node, n.phase)
		if n.redraw(node); j.Poll(int(node)) != nil {
			return nil, j.Err()
		}
	}
	n.nodes.restart()
	return n, nil
}

// run goes on until the outputs are full, or through all that is due up to a time.
// After an error the network is whole, and has gone part of the way.
func (n *Network) run(j job.Job, until float64, times []float64, nodes []int32) (count int, err error) {
	for count < len(times) {
		if n.work++; n.work > 1<<13 {
			if err := n.checkJob(j); err != nil {
				return count, err
			}
		}
		first, pulses := sched.Ticket{Time: math.Inf(1)}, &n.pulses
		if !n.silent {
			first = n.nodes.first()
		}
		if n.trial != nil {
			pulses = n.trial.earlier(pulses)
		}
		// At equal times candidates come first, as an effect begins just after its time.
		t, arrival, outside := first.Time, pulses.Next(), n.outside.Next()
		if arrival < t {
			t = arrival
		}
		if outside < t {
			t = outside
		}
		if n.change < t {
			t = n.change
		}
		if t > until || t > math.MaxFloat64 {
			if until <= math.MaxFloat64 {
				n.now = until
			}
			break
		}
		if math.Abs(t) > n.latest {
			return count, tooCoarse(t)
		}
		switch n.now = t; t {
		case first.Time:
			if node, fires := n.nodes.settle(first); fires {
				times[count], nodes[count] = t, node
				if count++; n.trial == nil {
					n.fire(node)
				}
			}
		case arrival:
			n.deliver(n.take(pulses))
		case n.change:
			n.changeBaseline()
		default:
			n.fire(n.takeOutside())
		}
	}
	return count, nil
}

func (n *Network) checkJob(j job.Job) error {
	n.work = 0
	if err := job.Reserve(160*float64(n.pulses.Len()), "the events whose effects are on their way"); err != nil {
		return err
	}
	return j.Err()
}

// fire starts a node's refractory period and its event's first pulse.
func (n *Network) fire(node int32) {
	if n.restsUntil != nil {
		if n.trial != nil {
			n.trial.rests = append(n.trial.rests, sched.Ticket{Time: n.restsUntil[node], Slot: node})
		}
		n.restsUntil[node] = n.now + n.model.Refractory[node]
		n.redraw(node)
	}
	if n.starts[node] == n.starts[node+1] {
		return
	}
	p, order := pulse{born: n.now, source: node}, n.serial
	n.serial += int64(len(n.lags))
	if n.arrival(p) == n.now {
		n.deliver(p, order)
	} else {
		n.send(p, order)
	}
}

func (n *Network) send(p pulse, order int64) {
	pulses := &n.pulses
	if n.trial != nil {
		pulses = &n.trial.sent
	}
	pulses.Push(sched.Entry[pulse]{Time: n.arrival(p), Order: order, Value: p})
}

func (n *Network) take(pulses *sched.Agenda[pulse]) (p pulse, order int64) {
	e := pulses.Pop()
	if n.trial != nil && pulses == &n.pulses {
		n.trial.taken = append(n.trial.taken, e)
	}
	n.prefetcher.tookPulse()
	return e.Value, e.Order
}

// deliver applies a pulse to the children that it reaches now, and sends it on.
func (n *Network) deliver(p pulse, order int64) {
	if p.place == 0 && int(p.step)+1 < len(n.lags) {
		n.send(pulse{p.born, p.source, p.step + 1, 0}, order+1)
	}
	targets, weights := n.children.Children(p.source, &n.row)
	if n.ownJumps != nil {
		weights = n.ownJumps[p.step][n.starts[p.source]:][:len(targets)]
	}
	if n.delays != nil {
		delays, from := n.delays[n.starts[p.source]:][:len(targets)], p.place
		for int(p.place) < len(delays) && delays[p.place] == delays[from] {
			p.place++
		}
		if targets, weights = targets[from:p.place], weights[from:p.place]; int(p.place) < len(delays) {
			n.send(p, order)
		}
	}
	n.work += len(targets)
	n.nodes.receive(targets, weights, p.step)
}

func (n *Network) expectOutside(t float64, node int32) {
	n.outside.Push(sched.Entry[int32]{Time: t, Order: n.injected, Value: node})
	n.injected++
}

func (n *Network) takeOutside() int32 {
	e := n.outside.Pop()
	if n.trial != nil {
		n.trial.outside = append(n.trial.outside, e)
	}
	return e.Value
}

func (n *Network) changeBaseline() {
	baseline, now := &n.model.Baseline, n.now
	n.phase, n.change = baseline.next(n.phase), math.Inf(1)
	end := max(baseline.end(n.phase), now)
	for _, node := range n.varying {
		if !n.clocks.Slots[node].State.pinned {
			n.change = end
			n.setBase(node, baseline.rate(node, n.phase))
		}
	}
	n.work += len(n.varying)
}

// localGraph is a run by a Network.
type localGraph struct {
	*run
	network *Network
}

func (r *run) byLocalGraph() (localGraph, error) {
	network, err := r.circuit.begin(r.job, r.key, r.window.Start, r.History, r.past)
	return localGraph{r, network}, err
}

func (g localGraph) draw(p *Path, wanted int) (more bool, err error) {
	from, size := len(p.T), min(wanted, eventsPerBlock, max(len(p.T), 16))
	if room := min(cap(p.T), cap(p.Node)) - from; room > 0 {
		size = min(wanted, eventsPerBlock, room)
	}
	p.T, p.Node = extend(p.T, from+size), extend(p.Node, from+size)
	moment := job.Job{Signals: g.job.Signals, Deadline: time.Now().Add(20 * time.Millisecond)}
	if !g.job.Deadline.IsZero() {
		moment.Deadline = g.job.Deadline
	}
	count, err := g.network.run(moment, g.window.End, p.T[from:], p.Node[from:])
	if p.truncate(from + count); errors.Is(err, job.ErrDeadline) {
		return true, g.job.Err()
	}
	return count == size, err
}
