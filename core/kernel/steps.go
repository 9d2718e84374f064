package kernel

import (
	"errors"
	"fmt"
	"sort"

	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Steps is a piecewise-constant density. Make one with NewSteps or NewBox.
type Steps struct {
	// Heights[b] is the density at lags above Breaks[b], up to Breaks[b+1].
	Breaks, Heights []float64
	beyond          []float64 // Survival at each break
}

// NewSteps returns the density proportional to heights between the breaks.
func NewSteps(breaks, heights []float64) (*Steps, error) {
	if len(heights) == 0 || len(breaks) != len(heights)+1 {
		return nil, fmt.Errorf("%d heights need %d breaks, not %d", len(heights), len(heights)+1, len(breaks))
	}
	k := &Steps{Breaks: breaks, Heights: make([]float64, len(heights)), beyond: make([]float64, len(breaks))}
	for b := len(heights) - 1; b >= 0; b-- {
		if !(breaks[b] >= 0 && breaks[b] < breaks[b+1]) {
			return nil, fmt.Errorf("breaks must increase from 0 or above, but %v is followed by %v", breaks[b], breaks[b+1])
		}
		if !(heights[b] >= 0) {
			return nil, fmt.Errorf("heights must not be negative, but one is %v", heights[b])
		}
		k.beyond[b] = k.beyond[b+1] + heights[b]*(breaks[b+1]-breaks[b])
	}
	area := k.beyond[0]
	if err := valid.Positive("the area under the steps", area); err != nil {
		return nil, err
	}
	for b, height := range heights {
		k.Heights[b], k.beyond[b] = height/area, k.beyond[b]/area
	}
	return k, nil
}

// NewBox returns the uniform density on the lags from delay to delay + width.
func NewBox(width, delay float64) (*Steps, error) {
	if err := valid.Positive("width", width); err != nil {
		return nil, err
	}
	if err := valid.NotNegative("delay", delay); err != nil {
		return nil, err
	}
	return NewSteps([]float64{delay, delay + width}, []float64{1})
}

// Check implements Temporal.
func (k *Steps) Check() error {
	if k.beyond == nil {
		return errors.New("a step kernel must be made by NewSteps or NewBox")
	}
	return nil
}

// Jump returns the change in the density just after break b.
func (k *Steps) Jump(b int) (by float64) {
	if b < len(k.Heights) {
		by = k.Heights[b]
	}
	if b > 0 {
		by -= k.Heights[b-1]
	}
	return by
}

// step returns the index of the step that holds lag: -1 before the first, and
// len(k.Heights) after the last.
func (k *Steps) step(lag float64) int { return sort.SearchFloat64s(k.Breaks, lag) - 1 }

// Density implements Temporal.
func (k *Steps) Density(lag float64) float64 {
	if b := k.step(lag); b >= 0 && b < len(k.Heights) {
		return k.Heights[b]
	}
	return 0
}

// Survival implements Temporal.
func (k *Steps) Survival(lag float64) float64 {
	switch b := k.step(lag); b {
	case -1:
		return 1
	case len(k.Heights):
		return 0
	default:
		return k.beyond[b+1] + k.Heights[b]*(k.Breaks[b+1]-lag)
	}
}

// Lags implements Temporal.
func (k *Steps) Lags(survival []float64) {
	for i, s := range survival {
		b := 0
		if len(k.Heights) > 1 {
			b = sort.Search(len(k.Heights)-1, func(b int) bool { return k.beyond[b+1] < s })
		}
		survival[i] = max(k.Breaks[b+1]-(s-k.beyond[b+1])/k.Heights[b], k.Breaks[b])
	}
}

// Excite implements Temporal.
func (k *Steps) Excite(j job.Job, q *Excitation) error {
	for b, height := range k.Heights {
		if height == 0 {
			continue
		}
		if err := q.addStep(j, k.Breaks[b], k.Breaks[b+1], q.Weight*height); err != nil {
			return err
		}
	}
	return j.Err()
}

// addStep slides a window of lags over the sources. It tracks how far the
// sources inside have got into the step, not their times, whose sum would lose
// the digits that matter.
func (q *Excitation) addStep(j job.Job, from, to, height float64) error {
	var (
		entered, left int
		depth, last   float64
		inside, gone  float64 // the total sizes of the sources in the step and beyond it
		peak          float64 // the most that inside has been since it was exact
	)
	for i, t := range q.At {
		for ; left < len(q.Sources) && t-q.Sources[left] > to; left++ {
			if gone += q.size(left); left < entered {
				depth -= q.size(left) * (last - q.Sources[left] - from)
				inside -= q.size(left)
			}
		}
		// A source that dwarfed the others took their digits with it, so they enter again.
		if left >= entered || q.Sizes != nil && inside < 1e-4*peak {
			entered, depth, inside, peak = left, 0, 0, 0
		} else {
			depth += inside * (t - last)
		}
		for ; entered < len(q.Sources) && t-q.Sources[entered] > from; entered++ {
			depth += q.size(entered) * (t - q.Sources[entered] - from)
			inside += q.size(entered)
		}
		if last = t; inside > peak {
			peak = inside
		}
		if q.Density != nil {
			q.Density[i] += height * inside
		}
		if q.Integral != nil {
			q.Integral[i] += height * (gone*(to-from) + depth)
		}
		if err := j.Poll(i); err != nil {
			return err
		}
	}
	return nil
}
