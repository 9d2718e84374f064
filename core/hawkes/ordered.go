package hawkes

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/sched"
)

// ordered is the cluster method in order of time, so it can stop after MaxEvents
// however fast the process grows. Each event puts its offspring in a queue.
type ordered struct {
	*run
	queue  sched.Agenda[offspring]
	stream rng.Stream
	// mass of the background's total has been drawn.
	mass, total float64
	drawn, room int
}

type offspring struct{ node, parent int32 }

func (r *run) inOrder() (*ordered, error) {
	o := &ordered{run: r, stream: r.key.Stream(), total: r.background.integral(r.window.Start, r.window.End), room: 1 << 20}
	o.nextBackground()
	inherited := r.legacy.mass()
	return o, o.expect(inherited, func() int { return o.stream.Poisson(inherited) }, func() birth { return r.heir(r.legacy, &o.stream) })
}

func (o *ordered) push(e birth) {
	o.queue.Push(sched.Entry[offspring]{Time: e.Key, Value: offspring{e.Label, e.Row}})
}

func (o *ordered) nextBackground() {
	if o.mass -= math.Log(o.stream.Uniform()); o.mass < o.total {
		t, piece := o.background.reach(o.window.Start, o.mass)
		t = min(max(t, o.window.Start), o.window.End)
		o.push(birth{Key: t, Label: int32(o.origins[piece].Pick(o.stream.Uint64())), Row: Background})
	}
}

// expect queues a number of births that has the given mean.
func (o *ordered) expect(mean float64, count func() int, draw func() birth) error {
	if need := float64(o.queue.Len()) + mean; !(need < float64(o.room)) {
		if err := job.Reserve(2*bytesPerEvent*need, fmt.Sprintf("%.3g pending offspring", need)); err != nil {
			return err
		}
		o.room = int(1.2 * need)
	}
	for range count() {
		if e := draw(); e.Key <= o.window.End {
			o.push(e)
		}
		if o.drawn++; o.job.Poll(o.drawn) != nil {
			return o.job.Err()
		}
	}
	return nil
}

func (o *ordered) draw(p *Path, wanted int) (more bool, err error) {
	for left := min(wanted, eventsPerBlock); left > 0 && o.queue.Len() > 0 && err == nil; left-- {
		e, index := o.queue.Pop(), int32(len(p.T))
		node := e.Value.node
		if p.T, p.Node = append(p.T, e.Time), append(p.Node, node); o.Parents {
			p.Parent = append(p.Parent, e.Value.parent)
		}
		if e.Value.parent == Background {
			o.nextBackground()
		}
		mean, count := o.fertility[node], func() int { return o.counts[node].Draw(&o.stream) }
		if marks := o.model.Marks; marks != nil {
			k := below(len(marks.Values), o.stream.Uint64())
			p.Mark, mean = append(p.Mark, marks.Values[k]), mean*o.markSizes[k]
			count = func() int { return o.stream.Poisson(mean) }
		}
		err = o.expect(mean, count, func() birth {
			entry := o.edges.pick(node, o.stream.Uint64())
			return birth{Key: after(e.Time, o.lag(entry, 1, &o.stream)), Label: o.target(node, entry), Row: index}
		})
	}
	return o.queue.Len() > 0, cmp.Or(err, o.job.Err())
}
