package sched

import (
	"math"
	"slices"
	"sort"
)

// Jump is a change in the value of a step function, just after Time.
type Jump struct{ Time, By float64 }

// Steps is a step function held as its jumps, in order of time and each time once.
// It is 0 up to and including the first. Sums and shifts then touch no other jump.
type Steps []Jump

// upTo returns the number of jumps at or before t.
func (s Steps) upTo(t float64) int {
	return sort.Search(len(s), func(i int) bool { return s[i].Time > t })
}

// Add adds a jump, merging it with one at the same time.
func (s *Steps) Add(t, by float64) {
	if i := s.upTo(t); i > 0 && (*s)[i-1].Time == t {
		(*s)[i-1].By += by
	} else {
		*s = slices.Insert(*s, i, Jump{t, by})
	}
}

// Sum adds another function, which must not share memory with s.
func (s *Steps) Sum(other Steps) {
	for _, jump := range other {
		s.Add(jump.Time, jump.By)
	}
}

// Shift delays the function.
func (s *Steps) Shift(by float64) {
	jumps := *s
	*s = jumps[:0]
	for _, jump := range jumps {
		s.Add(jump.Time+by, jump.By) // rounding can make two times one
	}
}

// After returns the value just after t.
func (s Steps) After(t float64) (value float64) {
	for i := 0; i < len(s) && s[i].Time <= t; i++ {
		value += s[i].By
	}
	return value
}

// Prune makes the function 0 up to t and leaves the rest as it is, by joining the
// jumps up to t into one.
func (s *Steps) Prune(t float64) {
	if n := s.upTo(t); n > 0 {
		(*s)[n-1] = Jump{t, s.After(t)}
		*s = slices.Delete(*s, 0, n-1)
	}
}

// Clip replaces negative values by 0.
func (s Steps) Clip() {
	value, clipped := 0.0, 0.0
	for i := range s {
		value += s[i].By
		s[i].By = max(value, 0) - clipped
		clipped += s[i].By
	}
}

// Invert returns the time at which the integral of the positive part reaches a
// positive mass, or +Inf. With an exponential mass this is the next event of a point
// process that has s as its intensity.
func (s Steps) Invert(mass float64) float64 {
	value := 0.0
	for i, jump := range s {
		if value += jump.By; value <= 0 {
			continue
		}
		t := jump.Time + mass/value
		if i+1 == len(s) || t <= s[i+1].Time {
			return t
		}
		mass = max(mass-value*(s[i+1].Time-jump.Time), 0)
	}
	return math.Inf(1)
}
