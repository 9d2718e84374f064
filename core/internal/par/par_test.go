package par

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"punctum/core/job"
)

func TestEveryTaskRunsOnce(t *testing.T) {
	for _, threads := range []int{1, 2, 100} {
		j, runs := job.Job{Threads: threads}, make([]int, 1000)
		scratch := NewScratch[int](j)
		err := For(j, len(runs), func(worker, i int) error {
			*scratch.Of(worker)++
			runs[i]++
			return nil
		})
		if err != nil || slices.Min(runs) != 1 || slices.Max(runs) != 1 {
			t.Errorf("%d threads: error %v, runs from %d to %d", threads, err, slices.Min(runs), slices.Max(runs))
		}
	}
}

func TestTheLowestFailureIsReported(t *testing.T) {
	err := For(job.Job{}, 100, func(_, i int) error {
		if i == 0 {
			time.Sleep(10 * time.Millisecond)
		}
		return fmt.Errorf("task %d", i)
	})
	if err == nil || err.Error() != "task 0" {
		t.Errorf("got %v", err)
	}
}

func TestAPanicBecomesAnError(t *testing.T) {
	for _, threads := range []int{1, 2} {
		err := For(job.Job{Threads: threads}, 10, func(_, _ int) error { panic("boom") })
		if !errors.Is(err, job.ErrInternal) || !strings.Contains(err.Error(), "boom") {
			t.Errorf("%d threads: got %v", threads, err)
		}
	}
}

func TestCancellingStopsTheRest(t *testing.T) {
	j := job.Job{Signals: new(job.Signals)}
	err := For(j, 1000, func(_, _ int) error {
		j.Advance(1)
		j.Signals.Cancel.Store(1)
		return nil
	})
	if done := j.Signals.Done.Load(); !errors.Is(err, job.ErrCancelled) || done > int64(j.Workers()) {
		t.Errorf("got %v after %d tasks", err, done)
	}
}
