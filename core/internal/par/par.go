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

// Each is For with tasks too small to hand out singly. It looks at the job between batches.
func Each(j job.Job, n, batch int, task func(worker, i int) error) error {
	return For(j, (n+batch-1)/batch, func(worker, b int) error {
		for i := b * batch; i < min((b+1)*batch, n); i++ {
			if err := task(worker, i); err != nil {
				return err
			}
		}
		return nil
	})
}

// Parts returns into how many to cut n items for a Sum of a size: about each items in a part,
// within a bound on the memory.
func Parts(n, each, size int) int {
	const mostParts, mostNumbers = 256, 1 << 23
	return max(min(n/each, mostParts, mostNumbers/size), 1)
}

// Sum gives each of some consecutive parts of n items its own sums to fill, and adds those in order.
func Sum(j job.Job, n, parts, size int, task func(worker, lo, hi int, sums []float64) error) ([]float64, error) {
	sums := make([][]float64, parts)
	err := For(j, parts, func(worker, part int) error {
		sums[part] = make([]float64, size)
		return task(worker, n*part/parts, n*(part+1)/parts, sums[part])
	})
	if err != nil {
		return nil, err
	}
	for _, part := range sums[1:] {
		for k, value := range part {
			sums[0][k] += value
		}
	}
	return sums[0], nil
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
