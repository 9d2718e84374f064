//go:build linux && !race

package ops

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/job"
)

// spoilSteps gives bad arguments to each method of the simulator, if the call opens one.
func spoilSteps(r invocation, try func(trial)) {
	if r.op.Name != "simulator" || !r.works() {
		return
	}
	set := func(what string, value any, invalid bool, step func(job.Job, *Simulator) error) {
		try(trial{name: fmt.Sprint(what, " ", value), call: func() invocation { return r }, patience: shortPatience, invalid: invalid, step: step})
	}
	first := []int32{0}
	for _, v := range slices.Concat(badNumbers, []float64{math.NaN(), math.Inf(1), math.Inf(-1)}) {
		invalid, infinite := !(v >= 0), math.IsInf(v, 1)
		set("advance to", v, invalid, func(j job.Job, s *Simulator) error { return advanceInOrder(j, s, v) })
		set("peek to", v, invalid, func(j job.Job, s *Simulator) error {
			_, _, err := s.Peek(j, v)
			return err
		})
		set("inject at", v, invalid || infinite, func(_ job.Job, s *Simulator) error { return s.Inject(first, []float64{v}) })
		set("set a baseline of", v, invalid || infinite, func(_ job.Job, s *Simulator) error { return s.SetBaseline(first, []float64{v}) })
		set("silence, then inject at", v, invalid || infinite, func(_ job.Job, s *Simulator) error {
			nodes := generate(s.model.nodes.Len(), func(i int) int32 { return int32(i) })
			return errors.Join(s.SetBaseline(nodes, make([]float64, len(nodes))), s.Inject(first, []float64{v}))
		})
	}
	for _, node := range []int32{math.MinInt32, -1, math.MaxInt32} {
		nodes := []int32{0, node}
		set("inject on", node, true, func(_ job.Job, s *Simulator) error { return s.Inject(nodes, nil) })
		set("set the baseline of", node, true, func(_ job.Job, s *Simulator) error { return s.SetBaseline(nodes, []float64{1, 1}) })
		set("read the intensity of", node, true, func(_ job.Job, s *Simulator) error { return s.Intensity(nodes, make([]float64, 2)) })
	}
	for _, n := range []int{0, enlargedRows} {
		set("inject at once", n, false, func(_ job.Job, s *Simulator) error { return s.Inject(make([]int32, n), nil) })
	}
}

// attempt makes a call, and uses what it opens: a bad argument may do its harm only then.
func (tr trial) attempt(j job.Job, call invocation) (r *Result, err error) {
	defer job.Recover(&err)
	if r, err = call.run(j); err != nil {
		return nil, err
	}
	switch opened := r.Opened.(type) {
	case *Stream:
		_, err = opened.Next()
	case *Simulator:
		if tr.step != nil {
			err = tr.step(j, opened)
		}
		// It must be whole even after a refusal, and a later limit does not count as one.
		later := useSimulator(j, opened)
		if errors.Is(later, job.ErrInternal) || err == nil && !tr.invalid {
			err = later
		}
	}
	return r, err
}

func useSimulator(j job.Job, s *Simulator) error {
	stopped := advanceInOrder(j, s, math.Inf(1))
	if errors.Is(stopped, job.ErrInternal) {
		return stopped
	}
	rates := make([]float64, 1)
	if err := s.Intensity(nil, rates); err != nil || !(rates[0] >= 0) {
		return fmt.Errorf("%w: the intensity is %v (%w)", job.ErrInternal, rates[0], err)
	}
	_, err := Open(j, "simulator", "", map[string]Input{"model": {Model: s.Save().Model}})
	if err != nil && j.Err() == nil && !errors.Is(err, job.ErrLimit) {
		return fmt.Errorf("%w: its checkpoint cannot be opened: %w", job.ErrInternal, err)
	}
	return stopped
}

func advanceInOrder(j job.Job, s *Simulator, until float64) error {
	from, times := s.Now(), make([]float64, 50)
	count, err := s.Advance(j, until, times, make([]int32, len(times)))
	all := slices.Concat([]float64{from}, times[:count], []float64{s.Now(), math.MaxFloat64})
	if !slices.IsSorted(all) || math.IsNaN(from) {
		return fmt.Errorf("%w: the times are out of order or not finite: %v", job.ErrInternal, all)
	}
	return err
}
