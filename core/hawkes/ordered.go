package hawkes

import (
	"fmt"
	"math"

	"punctum/core/job"
)

// inOrder draws events in order of time, so it can stop after MaxEvents however
// fast the process grows. Each event puts its offspring in a queue.
func (r *run) inOrder() (Path, error) {
	var (
		path   Path
		queue  birthQueue
		stream = r.key.Stream()
		total  = r.background.integral(r.window.Start, r.window.End)
		mass   float64
	)
	nextBackground := func() {
		if mass -= math.Log(stream.Uniform()); mass < total {
			t, piece := r.background.reach(r.window.Start, mass)
			t = min(max(t, r.window.Start), r.window.End)
			queue.push(birth{Key: t, Label: int32(r.origins[piece].Pick(stream.Uint64())), Row: Background})
		}
	}
	drawn := 0
	expect := func(mean float64, count func() int, draw func() birth) error {
		if need := float64(len(queue)) + mean; !(need < float64(max(cap(queue), 1<<20))) {
			if err := job.Reserve(bytesPerEvent*need, fmt.Sprintf("%.3g pending offspring", need)); err != nil {
				return err
			}
		}
		for range count() {
			if e := draw(); e.Key <= r.window.End {
				queue.push(e)
			}
			if drawn++; r.job.Poll(drawn) != nil {
				return r.job.Err()
			}
		}
		return r.job.Poll(len(path.T))
	}

	nextBackground()
	inherited := r.legacy.mass()
	err := expect(inherited, func() int { return stream.Poisson(inherited) }, func() birth { return r.heir(r.legacy, &stream) })
	for err == nil && len(queue) > 0 && len(path.T) < r.MaxEvents {
		e, index := queue.pop(), int32(len(path.T))
		path.T, path.Node = append(path.T, e.Key), append(path.Node, e.Label)
		if r.Parents {
			path.Parent = append(path.Parent, e.Row)
		}
		if e.Row == Background {
			nextBackground()
		}
		err = expect(r.fertility[e.Label], func() int { return r.counts[e.Label].Draw(&stream) }, func() birth {
			entry := r.pickEntry(e.Label, &stream)
			return birth{Key: after(e.Key, r.lag(entry, 1, &stream)), Label: r.children.Neighbour[entry], Row: index}
		})
		if len(path.T)%eventsPerBlock == 0 {
			r.job.Advance(eventsPerBlock)
		}
	}
	r.job.Advance(len(path.T) % eventsPerBlock)
	path.Stopped = len(queue) > 0
	return path, err
}

// birthQueue is a binary heap with the earliest birth first.
type birthQueue []birth

func (q *birthQueue) push(e birth) {
	*q = append(*q, e)
	q.rise(len(*q)-1, e)
}

// rise puts e at index i or above.
func (q birthQueue) rise(i int, e birth) {
	for ; i > 0 && e.Key < q[(i-1)/2].Key; i = (i - 1) / 2 {
		q[i] = q[(i-1)/2]
	}
	q[i] = e
}

func (q *birthQueue) pop() birth {
	heap := *q
	first, n, hole := heap[0], len(heap)-1, 0
	for child := 1; child < n; child = 2*hole + 1 {
		if child+1 < n && heap[child+1].Key < heap[child].Key {
			child++
		}
		heap[hole], hole = heap[child], child
	}
	heap.rise(hole, heap[n])
	*q = heap[:n]
	return first
}
