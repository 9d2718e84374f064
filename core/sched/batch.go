package sched

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"punctum/core/job"
)

// The calls here check a whole batch first, so after an error nothing has changed.

func checkTimes(times []float64) error {
	if i := slices.IndexFunc(times, math.IsNaN); i >= 0 {
		return fmt.Errorf("time %d of the batch (counting from 0) is NaN", i)
	}
	return nil
}

func (q *Queue) checkIDs(ids []int64) error {
	for _, id := range ids {
		if !q.Has(id) {
			return fmt.Errorf("no event with id %d is in the queue", id)
		}
	}
	if len(ids) > 1 {
		ids = slices.Sorted(slices.Values(ids))
	}
	for i := 1; i < len(ids); i++ {
		if ids[i] == ids[i-1] {
			return fmt.Errorf("id %d is listed twice", ids[i])
		}
	}
	return nil
}

// InsertAll adds events and writes their IDs. values and ids may be nil.
func (q *Queue) InsertAll(times []float64, values, ids []int64) error {
	if err := cmp.Or(job.Reserve(160*float64(q.Len()+len(times)), "so many events"), checkTimes(times)); err != nil {
		return err
	}
	for i, t := range times {
		var value int64
		if values != nil {
			value = values[i]
		}
		if id := q.Insert(t, value); ids != nil {
			ids[i] = id
		}
	}
	return nil
}

// RemoveAll takes events out.
func (q *Queue) RemoveAll(ids []int64) error {
	err := q.checkIDs(ids)
	for i := 0; i < len(ids) && err == nil; i++ {
		q.Remove(ids[i])
	}
	return err
}

// RescheduleAll moves events.
func (q *Queue) RescheduleAll(ids []int64, times []float64) error {
	err := cmp.Or(q.checkIDs(ids), checkTimes(times))
	for i := 0; i < len(ids) && err == nil; i++ {
		q.Reschedule(ids[i], times[i])
	}
	return err
}

// Ranks writes a queue's LowerBound or UpperBound of each time.
func Ranks(bound func(t float64) int, times []float64, ranks []int64) error {
	err := checkTimes(times)
	for i := 0; i < len(times) && err == nil; i++ {
		ranks[i] = int64(bound(times[i]))
	}
	return err
}

// Columns writes n events to those of the columns that are not nil.
func Columns(n int, event func(i int) Event, times []float64, values, ids []int64) {
	for i := range n {
		e := event(i)
		if times != nil {
			times[i] = e.Time
		}
		if values != nil {
			values[i] = e.Value
		}
		if ids != nil {
			ids[i] = e.ID
		}
	}
}
