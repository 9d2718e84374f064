// Package job carries what a long computation needs from its caller: a thread
// count, a way to be cancelled and a place to report progress. It also defines
// the failures that are not the input's fault.
package job

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// Errors to test for with errors.Is. Any other error means bad input.
var (
	ErrCancelled = errors.New("cancelled")
	ErrDeadline  = errors.New("deadline passed")
	ErrLimit     = errors.New("too large")
	ErrInternal  = errors.New("internal error")
)

// Signals is the state shared with the caller. It has the layout of three
// int64 values, so it can live in C memory. A Total of 0 means unknown.
type Signals struct {
	Cancel, Done, Total atomic.Int64
}

// Job controls one computation. The zero value uses every core and never stops.
type Job struct {
	Threads  int
	Signals  *Signals
	Deadline time.Time
	// Outputs, if not nil, supplies the memory of large results.
	Outputs Allocator
	// Quiet leaves the progress to an enclosing loop.
	Quiet bool
}

// Err returns why the computation must stop, or nil. Loops call it at least
// every few tens of milliseconds.
func (j Job) Err() error {
	if j.Signals != nil && j.Signals.Cancel.Load() != 0 {
		return ErrCancelled
	}
	if !j.Deadline.IsZero() && time.Until(j.Deadline) < 0 {
		return ErrDeadline
	}
	return nil
}

// Poll is Err for tight loops: it looks only once in 65,536 iterations.
func (j Job) Poll(iteration int) error {
	if iteration&0xffff != 0xffff {
		return nil
	}
	return j.Err()
}

// cores is read once: scratch space is sized by it, and GOMAXPROCS can change.
var cores = runtime.GOMAXPROCS(0)

// Workers returns how many goroutines may work at once.
func (j Job) Workers() int {
	if j.Threads > 0 {
		return min(j.Threads, cores)
	}
	return cores
}

// Within returns the job for one of n tasks that run side by side.
func (j Job) Within(n int) Job {
	j.Threads = max(1, j.Workers()/max(n, 1))
	return j
}

// Begin starts counting progress towards total.
func (j Job) Begin(total int) {
	if j.Signals != nil && !j.Quiet {
		j.Signals.Done.Store(0)
		j.Signals.Total.Store(int64(total))
	}
}

// Advance reports that n more units are done.
func (j Job) Advance(n int) {
	if j.Signals != nil && !j.Quiet {
		j.Signals.Done.Add(int64(n))
	}
}

// Recover turns a panic into an ErrInternal in *err. It must be deferred.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w (please report it): %v\n%s", ErrInternal, cause, debug.Stack())
	}
}
