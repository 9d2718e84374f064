package hawkes

import (
	"errors"
	"fmt"
	"time"

	"punctum/core/job"
)

// Stream gives one sequence in parts, in memory that does not grow with its length.
// The events are those that Simulate gives.
type Stream struct {
	run    *run
	drawer drawer
	// The path has the events that are drawn; the first of them, up to taken, are given out.
	path         Path
	taken, drawn int
	more         bool
	err          error
}

// Beyond this many events their times can no longer be told apart.
const mostStreamedEvents = 1e15

// Stream prepares a simulation of one window, without parents. The model and the
// history must stay unchanged while it is in use. Of the job it keeps only Threads.
func (m *Model) Stream(j job.Job, sim Simulation) (*Stream, error) {
	if len(sim.Windows) != 1 || sim.Parents {
		return nil, errors.New("a stream has one sequence, without parents")
	}
	if m.Marks != nil {
		return nil, ErrMarks
	}
	runs, err := m.plan(j, sim)
	if err != nil {
		return nil, err
	}
	r := &runs[0]
	if sim.MaxEvents == 0 && !(r.expected <= mostStreamedEvents) {
		return nil, fmt.Errorf("%w: the stream would have about %.3g events, and at most %.0g have distinct times; shorten it",
			job.ErrLimit, r.expected, mostStreamedEvents)
	}
	d, err := r.start(new(forest))
	r.job = job.Job{Threads: j.Threads}
	return &Stream{run: r, drawer: d, more: true}, err
}

// Next returns up to limit events, valid until the next call. It returns fewer, perhaps
// none, if patience runs out first. more is false once all have been given.
func (s *Stream) Next(limit int, patience time.Duration) (part Path, more bool, err error) {
	p := &s.path
	if len(p.T)-s.taken < limit {
		copy(p.Node, p.Node[s.taken:])
		p.truncate(copy(p.T, p.T[s.taken:]))
		s.taken = 0
	}
	for started := time.Now(); s.more && s.err == nil && len(p.T)-s.taken < limit; {
		before := len(p.T)
		if s.more, s.err = s.run.step(s.drawer, p, s.drawn); s.err != nil {
			p.truncate(before)
		}
		if s.drawn += len(p.T) - before; time.Since(started) > patience {
			break
		}
	}
	from := s.taken
	if s.taken = min(from+limit, len(p.T)); s.taken == from && s.err != nil {
		return Path{}, false, s.err
	}
	more = s.more || s.err != nil || s.taken < len(p.T)
	return Path{T: p.T[from:s.taken], Node: p.Node[from:s.taken], Stopped: p.Stopped && !more}, more, nil
}
