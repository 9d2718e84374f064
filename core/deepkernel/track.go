package deepkernel

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"punctum/core/job"
)

// shape is a phi with what its integrals and bounds need. Places on it are in cells.
type shape struct {
	Curve
	areas []float64
	// least[p][k] and most[p][k] are the extremes of the 2^p knots from k.
	least, most     [][]float64
	lowest, highest float64
	// The simulator sets the envelopes of the curve and of its negative.
	above, below envelope
}

func newShape(c Curve) shape {
	s := shape{Curve: c, areas: c.areas(), least: [][]float64{c}, most: [][]float64{c}, lowest: slices.Min(c), highest: slices.Max(c)}
	for p, half := 0, 1; 2*half <= len(c); p, half = p+1, 2*half {
		least, most := make([]float64, len(c)-2*half+1), make([]float64, len(c)-2*half+1)
		for k := range least {
			least[k], most[k] = min(s.least[p][k], s.least[p][k+half]), max(s.most[p][k], s.most[p][k+half])
		}
		s.least, s.most = append(s.least, least), append(s.most, most)
	}
	return s
}

// extremes encloses the curve between two places.
func (s *shape) extremes(from, to float64) (least, most float64) {
	lo, _ := s.split(from)
	hi, _ := s.split(to)
	p := bits.Len(uint(hi+2-lo)) - 1
	hi += 2 - 1<<p
	return min(s.least[p][lo], s.least[p][hi]), max(s.most[p][lo], s.most[p][hi])
}

// evaluator is a model made ready for tracks.
type evaluator struct {
	*Model
	job    job.Job
	shapes []shape
	// cells is their number in a phi, and step the time that one covers.
	cells, step float64
}

func (m *Model) evaluator(j job.Job) *evaluator {
	cells := float64(len(m.Lag[0]) - 1)
	e := &evaluator{Model: m, job: j, cells: cells, step: m.TauMax / cells}
	for _, phi := range m.Lag {
		e.shapes = append(e.shapes, newShape(phi))
	}
	return e
}

// place returns where on phi an event at one time stands at another.
func (e *evaluator) place(event, t float64) float64 {
	x := (t - event) / e.step
	if x > e.cells {
		return e.cells
	}
	return max(x, 0)
}

// input is one term of one event's effect on a node.
type input struct {
	t, size float64
	shape   *shape
}

// floor returns the lowest that the input gets, or 0.
func (in input) floor() float64 { return min(in.size*in.shape.lowest, in.size*in.shape.highest, 0) }

// track follows the intensity of one node forwards in time.
type track struct {
	*evaluator
	rate, start, now float64
	// The inputs from head on have not expired.
	inputs []input
	head   int
	// negative counts those that have a floor below 0, and floors adds theirs up.
	negative int
	floors   float64
	// settled is the compensator, but for the baseline and the integrals from lag 0 of the live inputs.
	settled float64
	bends   []bend
	// work counts the inputs visited, for its owner to poll by.
	work *int
}

// bend is a change of slope.
type bend struct{ t, change float64 }

func (k *track) reset(e *evaluator, node int, start float64, work *int) {
	*k = track{evaluator: e, rate: e.Baseline[node], start: start, now: start, inputs: k.inputs[:0], bends: k.bends, work: work}
}

func (k *track) live() []input {
	*k.work += len(k.inputs) - k.head
	return k.inputs[k.head:]
}

func (k *track) area(in input, t float64) float64 {
	return in.size * k.step * in.shape.areaTo(in.shape.areas, k.place(in.t, t))
}

// add takes inputs in order of time.
func (k *track) add(in input) {
	if len(k.inputs) == cap(k.inputs) && k.head > len(k.inputs)/2 {
		k.inputs, k.head = k.inputs[:copy(k.inputs, k.inputs[k.head:])], 0
	}
	k.inputs = append(k.inputs, in)
	if floor := in.floor(); floor < 0 {
		k.negative, k.floors = k.negative+1, k.floors+floor
	}
	if in.t < k.start {
		k.settled -= k.area(in, k.start)
	}
}

// advance moves on to t. With clip it integrates what clipping at 0 adds on the way.
func (k *track) advance(t float64, clip bool) {
	for k.head < len(k.inputs) && t-k.inputs[k.head].t > k.TauMax {
		in := k.inputs[k.head]
		k.pass(min(in.t+k.TauMax, t), clip)
		k.head++
		k.settled += in.size * k.step * in.shape.areas[len(in.shape.areas)-1]
		if floor := in.floor(); floor < 0 {
			if k.negative, k.floors = k.negative-1, k.floors-floor; k.negative == 0 {
				k.floors = 0
			}
		}
	}
	k.pass(t, clip)
}

func (k *track) pass(t float64, clip bool) {
	if t > k.now {
		// After a cancellation the sum is abandoned, and the owner's next poll says so.
		if clip && k.rate+k.floors < 0 && (*k.work < pollWork || k.job.Err() == nil) {
			k.settled += k.deficit(k.now, t)
		}
		k.now = t
	}
}

// intensity is that just before now.
func (k *track) intensity() float64 {
	sum := k.rate
	for _, in := range k.live() {
		if in.t < k.now {
			sum += in.size * in.shape.at(k.place(in.t, k.now))
		}
	}
	return max(sum, 0)
}

func (k *track) compensator() float64 {
	sum := k.settled + k.rate*(k.now-k.start)
	for _, in := range k.live() {
		sum += k.area(in, k.now)
	}
	return max(sum, 0)
}

// deficit integrates the negative part of the unclipped intensity over times in which no input
// arrives or expires. It halves them until the sign is certain or they lie within one step.
func (k *track) deficit(from, to float64) float64 {
	least, most := k.rate, k.rate
	for _, in := range k.live() {
		low, high := in.shape.extremes(k.place(in.t, from), k.place(in.t, to))
		if in.size < 0 {
			low, high = high, low
		}
		least, most = least+in.size*low, most+in.size*high
	}
	switch middle := from + (to-from)/2; {
	case least >= 0:
		return 0
	case most <= 0:
		sum := k.rate * (to - from)
		for _, in := range k.live() {
			sum += k.area(in, to) - k.area(in, from)
		}
		return -sum
	case to-from > k.step && from < middle && middle < to:
		return k.deficit(from, middle) + k.deficit(middle, to)
	}
	return k.deficitInStep(from, to)
}

// deficitInStep is exact, because each input bends at most once.
func (k *track) deficitInStep(from, to float64) (sum float64) {
	value, slope := k.rate, 0.0
	k.bends = k.bends[:0]
	for _, in := range k.live() {
		c, scale := in.shape.Curve, in.size/k.step
		cell, f := c.split(k.place(in.t, from))
		rise := c[cell+1] - c[cell]
		value, slope = value+in.size*(c[cell]+f*rise), slope+scale*rise
		if wait := (1 - f) * k.step; wait < to-from && cell+2 < len(c) {
			k.bends = append(k.bends, bend{wait, scale * (c[cell+2] - c[cell+1] - rise)})
		}
	}
	slices.SortFunc(k.bends, func(a, b bend) int { return cmp.Compare(a.t, b.t) })
	k.bends = append(k.bends, bend{to - from, 0})
	t := 0.0
	for _, b := range k.bends {
		next := value + slope*(b.t-t)
		if low, high := math.Min(value, next), math.Max(value, next); high <= 0 {
			sum -= (b.t - t) * (low + high) / 2
		} else if low < 0 {
			sum += (b.t - t) * low * low / (high - low) / 2
		}
		t, value, slope = b.t, next, slope+b.change
	}
	return sum
}

// tracks follows every node through one sequence.
type tracks struct {
	*evaluator
	nodes []track
	work  int
}

func (s *tracks) reset(e *evaluator, start float64) {
	if s.evaluator = e; s.nodes == nil {
		s.nodes = make([]track, e.Nodes())
	}
	for v := range s.nodes {
		s.nodes[v].reset(e, v, start, &s.work)
	}
}

const pollWork = 1 << 18

// poll looks at the job once in much work.
func (s *tracks) poll() error {
	if s.work += 16; s.work < pollWork {
		return nil
	}
	s.work = 0
	return s.job.Err()
}

// at returns a node's track, advanced to t.
func (s *tracks) at(node int, t float64) *track {
	s.nodes[node].advance(t, true)
	return &s.nodes[node]
}

// fire passes an event to its targets.
func (s *tracks) fire(t float64, source int32, clip bool) error { return s.fireAs(t, t, source, clip) }

// fireAs is fire for tracks on whose clock the event's moment is t.
func (s *tracks) fireAs(moment, t float64, source int32, clip bool) error {
	lo, hi := s.Start[source], s.Start[source+1]
	for l := range s.shapes {
		height := s.height(l, moment)
		for e := lo; e < hi; e++ {
			if size := height * s.Weight[l][e]; size != 0 {
				k := &s.nodes[s.Target[e]]
				k.advance(t, clip)
				k.add(input{t, size, &s.shapes[l]})
			}
		}
	}
	s.work += hi - lo
	return s.poll()
}
