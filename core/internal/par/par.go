// Package par runs numbered tasks on a job's threads. It is the only place in
// the core that starts goroutines, so no panic escapes it.
package par

import (
	"sync"
	"sync/atomic"

	"punctum/core/job"
)

// For runs task(worker, i) for i from 0 to n-1. worker is below j.Workers() and
// indexes scratch space; a result must depend on i alone. The error returned
// is that of the lowest failing task, whatever the number of threads.
func For(j job.Job, n int, task func(worker, i int) error) error {
	workers := min(j.Workers(), n)
	if workers <= 1 {
		for i := range n {
			if err := run(j, 0, i, task); err != nil {
				return err
			}
		}
		return nil
	}
	var (
		next     atomic.Int64
		mutex    sync.Mutex
		failedAt = n
		failure  error
		group    sync.WaitGroup
	)
	work := func(worker int) {
		for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
			if err := run(j, worker, i, task); err != nil {
				next.Store(int64(n))
				mutex.Lock()
				if i < failedAt {
					failedAt, failure = i, err
				}
				mutex.Unlock()
			}
		}
	}
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { work(worker) })
	}
	work(0) // waking a sleeping thread can take as long as a short task
	group.Wait()
	return failure
}

func run(j job.Job, worker, i int, task func(worker, i int) error) (err error) {
	defer job.Recover(&err)
	if err := j.Err(); err != nil {
		return err
	}
	return task(worker, i)
}

// Scratch holds one lazily made T per worker.
type Scratch[T any] []*T

// NewScratch returns scratch space for the workers of j.
func NewScratch[T any](j job.Job) Scratch[T] { return make(Scratch[T], j.Workers()) }

// Of returns the worker's own T.
func (s Scratch[T]) Of(worker int) *T {
	if s[worker] == nil {
		s[worker] = new(T)
	}
	return s[worker]
}

// Resize returns buffer with length n and arbitrary contents.
func Resize[T any](buffer []T, n int) []T {
	if cap(buffer) < n {
		return make([]T, n, max(n, cap(buffer)*3/2))
	}
	return buffer[:n]
}
