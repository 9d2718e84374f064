package hawkes

import (
	"math"

	"punctum/core/sched"
)

// trace is a sum of exponential effects with one decay.
type trace struct {
	// mass is the integral of the trace from time since on, and may be negative.
	mass, since float64
	// budget is the integral of its positive part from since to its candidate. It is
	// asleep if the trace is only due to wake, at the end of a refractory period.
	budget float64
}

const asleep = -1

// decayingNodes have exponential kernels. The baseline and each positive trace draw
// candidates by transformation, and their sum bounds the intensity. A node with a
// negative trace thins them.
type decayingNodes struct{ *Network }

func (t *trace) massAt(now, decay float64) float64 {
	if t.mass == 0 {
		return 0
	}
	return t.mass * math.Exp(decay*(t.since-now))
}

// flow brings a trace to the present.
func (t *trace) flow(now, decay float64) {
	mass := t.massAt(now, decay)
	if t.mass > 0 && t.budget != asleep {
		t.budget = max(t.budget-(t.mass-mass), 0)
	}
	t.mass, t.since = mass, now
}

func (n decayingNodes) schedule(index int32, t *trace, decay float64) {
	due := math.Inf(1)
	if t.budget < t.mass {
		due = after(n.now, -math.Log1p(-t.budget/t.mass)/decay)
	}
	n.traces.Set(index, due)
}

func (n decayingNodes) receive(targets []int32, weights []float64, _ int32) {
	n.traces.willChange(targets...)
	for k, index := range targets {
		t := &n.traces.Slots[index].State
		_, decay := n.trace(index)
		t.flow(n.now, decay)
		if t.mass += weights[k]; t.budget != asleep {
			n.schedule(index, t, decay)
		}
	}
}

// redrawTrace gives a trace a new candidate. In a refractory period it sleeps instead, as
// all its candidates would be rejected.
func (n decayingNodes) redrawTrace(index int32) {
	n.traces.willChange(index)
	t := &n.traces.Slots[index].State
	node, decay := n.trace(index)
	if t.flow(n.now, decay); n.awake(node) > n.now {
		t.budget = asleep
		n.traces.Set(index, n.awake(node))
		return
	}
	t.budget = n.random.Next()
	n.schedule(index, t, decay)
}

func (n decayingNodes) restart() {
	for index := range n.traces.Slots {
		n.redrawTrace(int32(index))
	}
}

// first numbers the traces from -1 downwards.
func (n decayingNodes) first() sched.Ticket {
	first := n.clocks.First()
	if t := n.traces.First(); t.Time < first.Time {
		return sched.Ticket{Time: t.Time, Slot: ^t.Slot}
	}
	return first
}

func (n decayingNodes) settle(first sched.Ticket) (node int32, fires bool) {
	if node = first.Slot; node >= 0 {
		n.redraw(node)
	} else {
		node, _ = n.trace(^first.Slot)
		n.redrawTrace(^first.Slot)
	}
	if n.restsUntil != nil && n.now <= n.restsUntil[node] {
		return node, false
	}
	if !n.signed {
		return node, true
	}
	raised, lowered := n.parts(node)
	bound := n.clocks.Slots[node].State.base + raised
	return node, lowered == 0 || math.Exp(-n.random.Next())*bound > lowered
}

// parts returns the sums of a node's positive and negative traces now, both positive.
func (n decayingNodes) parts(node int32) (raised, lowered float64) {
	lo, hi := n.tracesOf(node)
	for index := lo; index < hi; index++ {
		_, decay := n.trace(index)
		if rate := decay * n.traces.Slots[index].State.massAt(n.now, decay); rate > 0 {
			raised += rate
		} else {
			lowered -= rate
		}
	}
	n.work += int(hi - lo)
	return raised, lowered
}

func (n decayingNodes) excitation(node int32) float64 {
	raised, lowered := n.parts(node)
	return raised - lowered
}
