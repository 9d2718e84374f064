package main

// #include "shim.h"
import "C"

import (
	"fmt"
	"math"
	"time"
	"unsafe"

	"punctum/capi/handles"
	"punctum/capi/ops"
	"punctum/capi/table"
	"punctum/core/job"
	"punctum/core/sched"
)

//export punctumshim_command
func punctumshim_command(c *C.command) { //nolint:revive // a C name
	conclude(&c.request, obey(c))
}

func obey(c *C.command) (err error) {
	defer job.Recover(&err)
	switch id := uint64(c.request.handle); {
	case c.action < C.SIMULATOR_CLOSE:
		return handles.Use(id, "simulator", func(s *ops.Simulator) error { return stepSimulator(c, s) })
	case c.action == C.SIMULATOR_CLOSE:
		return handles.Close[*ops.Simulator](id, "simulator")
	case c.action == C.SCHEDULER_OPEN:
		c.request.handle = C.uint64_t(handles.Open(new(sched.Queue)))
		return nil
	case c.action < C.SCHEDULER_CLOSE:
		return handles.Use(id, "scheduler", func(q *sched.Queue) error { return useScheduler(c, q) })
	case c.action == C.SCHEDULER_CLOSE:
		return handles.Close[*sched.Queue](id, "scheduler")
	case c.action < C.STREAM_CLOSE:
		return handles.Use(id, "stream", func(s *ops.Stream) error { return readStream(c, s) })
	default:
		return handles.Close[*ops.Stream](id, "stream")
	}
}

// view returns one of a command's arrays, or nil.
func view[T, Item any](c *C.command, first *Item) []T {
	if first == nil {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(first)), c.n)
}

func stepSimulator(c *C.command, s *ops.Simulator) (err error) {
	var j job.Job
	if c.milliseconds >= 0 && (c.action == C.SIMULATOR_ADVANCE || c.action == C.SIMULATOR_PEEK) {
		j.Deadline = time.Now().Add(time.Duration(c.milliseconds) * time.Millisecond)
	}
	numbers, nodes := view[float64](c, c.numbers), view[int32](c, c.nodes)
	switch c.action {
	case C.SIMULATOR_ADVANCE:
		count, err := s.Advance(j, float64(c.until), numbers, nodes)
		c.count = C.size_t(count)
		return err
	case C.SIMULATOR_PEEK:
		numbers[0], nodes[0], err = s.Peek(j, float64(c.until))
	case C.SIMULATOR_TIME:
		numbers[0] = s.Now()
	case C.SIMULATOR_INJECT:
		err = s.Inject(nodes, numbers)
	case C.SIMULATOR_SET_BASELINE:
		err = s.SetBaseline(nodes, numbers)
	case C.SIMULATOR_INTENSITY:
		err = s.Intensity(nodes, numbers)
	default:
		err = export(j, s.Save(), &c.request.result)
	}
	return err
}

func useScheduler(c *C.command, q *sched.Queue) error {
	times, values, ids := view[float64](c, c.numbers), view[int64](c, c.values), view[int64](c, c.ids)
	if math.IsNaN(float64(c.until)) {
		return fmt.Errorf("until must be a number, not %v", c.until)
	}
	switch c.action {
	case C.SCHEDULER_INSERT:
		return q.InsertAll(times, values, ids)
	case C.SCHEDULER_REMOVE:
		return q.RemoveAll(ids)
	case C.SCHEDULER_RESCHEDULE:
		return q.RescheduleAll(ids, times)
	case C.SCHEDULER_LOWER_BOUND:
		return sched.Ranks(q.LowerBound, times, ids)
	case C.SCHEDULER_UPPER_BOUND:
		return sched.Ranks(q.UpperBound, times, ids)
	case C.SCHEDULER_POP:
		c.count = min(c.n, C.size_t(q.UpperBound(float64(c.until))))
		sched.Columns(int(c.count), func(int) sched.Event { return q.Pop() }, times, values, ids)
	case C.SCHEDULER_READ:
		c.count = min(c.n, C.size_t(q.Len())-min(c.rank, C.size_t(q.Len())))
		sched.Columns(int(c.count), func(i int) sched.Event { return q.At(int(c.rank) + i) }, times, values, ids)
	case C.SCHEDULER_PRUNE:
		c.count = C.size_t(q.Prune(float64(c.until)))
	default:
		c.count = C.size_t(q.Len())
	}
	return nil
}

func readStream(c *C.command, s *ops.Stream) (err error) {
	var batch *table.Table
	if c.action == C.STREAM_SCHEMA {
		batch = s.Empty()
	} else if batch, err = s.Next(); batch == nil {
		return err
	}
	return batch.Export(job.Job{}, unsafe.Pointer(&c.schema), unsafe.Pointer(&c.array))
}
