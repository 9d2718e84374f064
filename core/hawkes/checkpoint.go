package hawkes

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/sched"
)

// Checkpoint is the whole state of a Network, as columns of finite numbers. A candidate
// that is never due has the largest float64 as its time.
type Checkpoint struct {
	Now        float64
	Key, Drawn uint64
	Serial     int64
	Phase      Phase

	// For each node. RestsUntil is empty without refractory periods; Pinned is 0 or 1.
	Due, Base, Drive, RestsUntil []float64
	Active, Pinned               []int32
	// For each trace.
	TraceDue, Mass, Since, Budget []float64
	// For each pulse, in order.
	Born          []float64
	Source, Place []int32
	Order         []int64
	// For each outside event that is still to come, in order.
	OutsideTime []float64
	OutsideNode []int32
}

// Checkpoint copies the network's state.
func (n *Network) Checkpoint() *Checkpoint {
	c := &Checkpoint{Now: n.now, Key: uint64(n.key), Drawn: n.random.Drawn(), Serial: n.serial, Phase: n.phase, RestsUntil: slices.Clone(n.restsUntil)}
	for node, slot := range n.clocks.Slots {
		c.Due, c.Base, c.Drive = append(c.Due, min(slot.Time, math.MaxFloat64)), append(c.Base, slot.State.base), append(c.Drive, slot.State.drive)
		if c.Active, c.Pinned = append(c.Active, slot.State.active), append(c.Pinned, 0); slot.State.pinned {
			c.Pinned[node] = 1
		}
	}
	for _, slot := range n.traces.Slots {
		c.TraceDue, c.Mass = append(c.TraceDue, min(slot.Time, math.MaxFloat64)), append(c.Mass, slot.State.mass)
		c.Since, c.Budget = append(c.Since, slot.State.since), append(c.Budget, slot.State.budget)
	}
	for _, e := range n.pulses.Sorted() {
		c.Born, c.Source, c.Place = append(c.Born, e.Value.born), append(c.Source, e.Value.source), append(c.Place, e.Value.place)
		c.Order = append(c.Order, e.Order)
	}
	for _, e := range n.outside.Sorted() {
		c.OutsideTime, c.OutsideNode = append(c.OutsideTime, e.Time), append(c.OutsideNode, e.Value)
	}
	return c
}

var errCheckpoint = errors.New("the checkpoint does not fit its model")

func allAre(length int, lengths ...int) bool {
	return !slices.ContainsFunc(lengths, func(n int) bool { return n != length })
}

// Restore returns a network that goes on exactly as the one that made the checkpoint.
func (m *Model) Restore(j job.Job, c *Checkpoint) (*Network, error) {
	if err := cmp.Or(m.Check(), m.Baseline.checkChanges(events.Window{Start: c.Now, End: c.Now})); err != nil {
		return nil, err
	}
	circuit, err := m.arrange(j)
	if err != nil {
		return nil, err
	}
	n := circuit.blank(rng.Key(c.Key))
	if !c.fits(n) {
		return nil, errCheckpoint
	}
	n.progress = progress{now: c.Now, serial: c.Serial, phase: c.Phase, change: math.Inf(1)}
	n.random.Seek(n.key, c.Drawn)
	copy(n.restsUntil, c.RestsUntil)
	due := func(t float64) float64 {
		if t == math.MaxFloat64 {
			return math.Inf(1)
		}
		return t
	}
	for i := range n.clocks.Slots {
		n.clocks.Slots[i] = sched.Slot[clock]{Time: due(c.Due[i]), State: clock{c.Base[i], c.Drive[i], c.Active[i], c.Pinned[i] != 0}}
	}
	if slices.ContainsFunc(n.varying, func(node int32) bool { return c.Pinned[node] == 0 }) {
		n.change = max(m.Baseline.end(n.phase), n.now)
	}
	for i := range n.traces.Slots {
		n.traces.Slots[i] = sched.Slot[trace]{Time: due(c.TraceDue[i]), State: trace{c.Mass[i], c.Since[i], c.Budget[i]}}
	}
	for i, source := range c.Source {
		p := pulse{c.Born[i], source, int32(c.Order[i] % int64(len(n.lags))), c.Place[i]}
		if p.step < 0 || p.place < 0 || p.place > 0 && n.delays == nil || int(p.place) >= n.starts[source+1]-n.starts[source] || n.arrival(p) < n.now {
			return nil, errCheckpoint
		}
		n.send(p, c.Order[i])
	}
	for i, node := range c.OutsideNode {
		n.expectOutside(c.OutsideTime[i], node)
	}
	return n, j.Err()
}

func (c *Checkpoint) fits(n *Network) bool {
	past := func(t float64) bool { return !(t >= c.Now) }
	return allAre(len(n.clocks.Slots), len(c.Due), len(c.Base), len(c.Drive), len(c.Active), len(c.Pinned)) &&
		allAre(len(n.traces.Slots), len(c.TraceDue), len(c.Mass), len(c.Since), len(c.Budget)) &&
		allAre(len(c.Born), len(c.Source), len(c.Place), len(c.Order)) &&
		len(c.RestsUntil) == len(n.restsUntil) && len(c.OutsideTime) == len(c.OutsideNode) &&
		c.Phase.Piece >= 0 && c.Phase.Piece < n.model.Baseline.Pieces() && c.Serial >= 0 && c.Serial%int64(len(n.lags)) == 0 &&
		cmp.Or(n.checkNodes(c.Source), n.checkNodes(c.OutsideNode)) == nil &&
		!slices.ContainsFunc(c.Since, func(t float64) bool { return t > c.Now }) &&
		!slices.ContainsFunc(c.Due, past) && !slices.ContainsFunc(c.TraceDue, past) && !slices.ContainsFunc(c.OutsideTime, past)
}
