package hawkes

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
	"punctum/core/sched"
)

// Begin returns a network at the start, to be moved on by the caller. history is nil or
// has one sequence that ends there. Left alone, the network gives the events of
// Simulate by LocalGraph, however it is stepped. The model must stay unchanged.
func (m *Model) Begin(j job.Job, start float64, history *events.Table, seed uint64) (*Network, error) {
	sim, past := Simulation{Windows: []events.Window{{Start: start, End: start}}, History: history, Method: LocalGraph}, events.Sequence{}
	if err := sim.check(m); err != nil {
		return nil, err
	}
	if history != nil {
		if past = history.Sequences[0]; past.End != start {
			return nil, fmt.Errorf("the network starts at %v but its history ends at %v", start, past.End)
		}
	}
	c, err := m.arrange(j)
	if err != nil {
		return nil, err
	}
	return c.begin(j, rng.Key(seed).Child(0), start, history, past)
}

func (m *Model) arrange(j job.Job) (*circuit, error) {
	if m.Marks != nil {
		return nil, ErrMarks
	}
	children, err := m.children(j)
	if err != nil {
		return nil, err
	}
	return newCircuit(j, m, children)
}

// Now returns the time that the network has reached.
func (n *Network) Now() float64 { return n.now }

func (n *Network) checkUntil(until float64) error {
	if math.IsNaN(until) {
		return errors.New("until must be a time, not NaN")
	}
	if until < n.now {
		return fmt.Errorf("until must not be before the present time %v, but is %v", n.now, until)
	}
	return nil
}

// Advance writes the next events to times and nodes, which have one length. If it fills
// them it stops at the last event, and otherwise at until, which may be +Inf. If the job
// stops it, the count is still right and the network can go on.
func (n *Network) Advance(j job.Job, until float64, times []float64, nodes []int32) (count int, err error) {
	if err := n.checkUntil(until); err != nil {
		return 0, err
	}
	return n.run(j, until, times, nodes)
}

// trial is what Peek needs to put a network back.
type trial struct {
	// sent has the pulses that were made meanwhile; the rest list what was taken or changed.
	sent    sched.Agenda[pulse]
	taken   []sched.Entry[pulse]
	outside []sched.Entry[int32]
	rests   []sched.Ticket
}

// earlier returns whichever has the first pulse.
func (t *trial) earlier(pulses *sched.Agenda[pulse]) *sched.Agenda[pulse] {
	if t.sent.Len() > 0 && (pulses.Len() == 0 || t.sent.First().Before(pulses.First())) {
		return &t.sent
	}
	return pulses
}

// Peek returns the event that Advance would give next, or +Inf and -1 if there is none
// by until. It changes nothing: it runs ahead, and then undoes what it did.
func (n *Network) Peek(j job.Job, until float64) (t float64, node int32, err error) {
	if err := n.checkUntil(until); err != nil {
		return math.Inf(1), -1, err
	}
	before, drawn, trial := n.progress, n.random.Drawn(), &n.spare
	times, nodes := [1]float64{math.Inf(1)}, [1]int32{-1}
	n.trial, n.clocks.recording, n.traces.recording = trial, true, true
	_, err = n.run(j, until, times[:], nodes[:])

	n.trial, n.progress = nil, before
	n.random.Seek(n.key, drawn)
	n.clocks.undo()
	n.traces.undo()
	for _, e := range trial.taken {
		n.pulses.Push(e)
	}
	for _, e := range trial.outside {
		n.outside.Push(e)
	}
	for _, rest := range slices.Backward(trial.rests) {
		n.restsUntil[rest.Slot] = rest.Time
	}
	trial.sent.Clear()
	trial.taken, trial.outside, trial.rests = trial.taken[:0], trial.outside[:0], trial.rests[:0]
	return times[0], nodes[0], err
}

func (n *Network) checkNodes(nodes []int32) error {
	for _, node := range nodes {
		if node < 0 || int(node) >= n.model.Nodes() {
			return fmt.Errorf("there is no node %d: they count from 0 to %d", node, n.model.Nodes()-1)
		}
	}
	return nil
}

// Inject adds events from outside, at the given times or, if those are nil, now. They act
// as the nodes' own, but Advance does not report them. After an error nothing has changed.
func (n *Network) Inject(nodes []int32, times []float64) error {
	for _, t := range times {
		if !(t >= n.now && t <= math.MaxFloat64) {
			return fmt.Errorf("an outside event needs a finite time from the present, %v, on, not %v", n.now, t)
		}
	}
	if err := cmp.Or(n.checkNodes(nodes), job.Reserve(100*float64(n.outside.Len()+len(nodes)), "the outside events")); err != nil {
		return err
	}
	for i, node := range nodes {
		if times == nil {
			n.expectOutside(n.now, node)
		} else {
			n.expectOutside(times[i], node)
		}
	}
	return nil
}

// catchUp applies the outside events that are due now. Inject leaves that to the next
// call, as Advance can be interrupted and it cannot.
func (n *Network) catchUp() {
	for n.outside.Next() <= n.now {
		n.fire(n.takeOutside())
	}
}

// SetBaseline gives the nodes constant baselines from now on, in place of the model's.
// After an error nothing has changed.
func (n *Network) SetBaseline(nodes []int32, rates []float64) error {
	if err := cmp.Or(n.checkNodes(nodes), valid.NotNegative("a baseline", rates...)); err != nil {
		return err
	}
	if largest(rates) > largestRate {
		return fmt.Errorf("%w: a baseline is at most %.0g", job.ErrLimit, largestRate)
	}
	n.catchUp()
	for i, node := range nodes {
		n.clocks.Slots[node].State.pinned = true
		n.setBase(node, rates[i])
	}
	return nil
}

// Intensity writes the intensities just after the present of the nodes or, if those
// are nil, of as many of the first.
func (n *Network) Intensity(nodes []int32, out []float64) error {
	if nodes == nil && len(out) > n.model.Nodes() {
		return fmt.Errorf("there are %d nodes, not %d", n.model.Nodes(), len(out))
	}
	if err := n.checkNodes(nodes); err != nil {
		return err
	}
	n.catchUp()
	for i := range out {
		node := int32(i)
		if nodes != nil {
			node = nodes[i]
		}
		if out[i] = 0; n.awake(node) == n.now {
			out[i] = max(n.clocks.Slots[node].State.base+n.nodes.excitation(node), 0)
		}
	}
	return nil
}

// Reseed gives the network another future, as likely as the one that it had.
func (n *Network) Reseed(seed uint64) {
	n.key = rng.Key(seed).Child(-1)
	n.random.Seek(n.key, 0)
	for node := range n.clocks.Slots {
		n.redraw(int32(node))
	}
	n.nodes.restart()
}
