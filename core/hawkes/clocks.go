package hawkes

import (
	"math"

	"punctum/core/internal/par"
	"punctum/core/sched"
)

// board is a calendar whose changes can be undone.
type board[T any] struct {
	sched.Calendar[T]
	// While recording, kept has the slots as they were before they changed.
	recording bool
	kept      map[int32]sched.Slot[T]
}

// clear makes n slots that are never due.
func (b *board[T]) clear(n int) {
	slots := par.Large[sched.Slot[T]](n)
	for i := range slots {
		slots[i].Time = math.Inf(1)
	}
	b.Calendar = sched.NewCalendar(slots)
}

// willChange must be told of slots before they do.
func (b *board[T]) willChange(slots ...int32) {
	if b.recording {
		b.keep(slots)
	}
}

func (b *board[T]) keep(slots []int32) {
	if b.kept == nil {
		b.kept = map[int32]sched.Slot[T]{}
	}
	for _, slot := range slots {
		if _, known := b.kept[slot]; !known {
			b.kept[slot] = b.Slots[slot]
		}
	}
}

func (b *board[T]) undo() {
	for slot, was := range b.kept {
		b.Slots[slot].State = was.State
		b.Set(slot, was.Time)
	}
	if b.recording = false; len(b.kept) > 64 {
		b.kept = nil // a large map is slow to go through even when it is empty
	}
	clear(b.kept)
}

// clock is a node's constant rate: the positive part of base + drive.
type clock struct {
	base, drive float64
	// active counts the step kernels in drive.
	active int32
	// pinned says that SetBaseline has replaced the model's baseline.
	pinned bool
}

// awake returns the time from which a node can have events.
func (n *Network) awake(node int32) float64 {
	if n.restsUntil != nil && n.restsUntil[node] > n.now {
		return n.restsUntil[node]
	}
	return n.now
}

// redraw gives a node's clock a new candidate.
func (n *Network) redraw(node int32) {
	n.clocks.willChange(node)
	t, state := math.Inf(1), &n.clocks.Slots[node].State
	if rate := state.base + state.drive; rate > 0 {
		t = after(n.awake(node), n.random.Next()/rate)
	}
	n.clocks.Set(node, t)
}

// retime moves a candidate whose rate has changed, so that the integral of the rate up
// to it stays the same.
func (n *Network) retime(node int32, was, rate float64) {
	if due := n.clocks.Slots[node].Time; rate > 0 && due <= math.MaxFloat64 {
		from := n.awake(node)
		n.clocks.Set(node, after(from, (due-from)*(was/rate)))
	} else {
		n.redraw(node)
	}
}

func (n *Network) setBase(node int32, base float64) {
	n.clocks.willChange(node)
	if state := &n.clocks.Slots[node].State; base != state.base {
		was := state.base + state.drive
		state.base = base
		n.retime(node, was, base+state.drive)
	}
}

// stepNodes have step kernels. Their whole intensity is their clock's, so each
// candidate is an event: this is the transformation method.
type stepNodes struct{ *Network }

func (n stepNodes) receive(targets []int32, weights []float64, step int32) {
	n.clocks.willChange(targets...)
	var entering int32
	switch int(step) {
	case 0:
		entering = 1
	case len(n.jumps) - 1:
		entering = -1
	}
	slots, jump, now, plain := n.clocks.Slots, n.jumps[step], n.now, n.restsUntil == nil
	weights = weights[:len(targets)]
	for k, node := range targets {
		slot := &slots[node]
		state := &slot.State
		was := state.base + state.drive
		state.active += entering
		// With nothing active the drive is 0, whatever rounding has left.
		state.drive = (state.drive + jump*weights[k]) * float64(min(state.active, 1))
		rate := state.base + state.drive
		// This is the usual case of retime, written out.
		if t := now + (slot.Time-now)*(was/rate); plain && t > now && t <= math.MaxFloat64 {
			n.clocks.Set(node, t)
		} else {
			n.retime(node, was, rate)
		}
	}
}

func (n stepNodes) first() sched.Ticket { return n.clocks.First() }

func (n stepNodes) settle(first sched.Ticket) (node int32, fires bool) {
	n.redraw(first.Slot)
	return first.Slot, true
}

func (n stepNodes) excitation(node int32) float64 { return n.clocks.Slots[node].State.drive }

func (stepNodes) restart() {}
