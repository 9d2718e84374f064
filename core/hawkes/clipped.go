package hawkes

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/internal/order"
	"punctum/core/job"
	"punctum/core/kernel"
)

// clipped evaluates a track whose intensity is clipped, at 0 or by a refractory
// period. The edges then no longer add up, so it sweeps once through all their effects.
type clipped struct {
	// A knot's Key is its time, its Row indexes effects, and its Label is a term or one
	// of the kinds below. It acts just after its time.
	knots   []order.Item
	effects []float64
	sorter  *order.Sorter

	// The first term is the baseline plus drive, the sum of the steps that are active.
	terms                         kernel.Signed
	drive, now, restsUntil, total float64
	active                        int
	phase                         Phase
}

const (
	stepsBegin = -1 - iota
	stepsChange
	stepsEnd
	restBegins
)

func (c *clipped) add(times []float64, lag float64, kind int, effect float64) error {
	if n := len(c.knots) + len(times); n > cap(c.knots) {
		if err := job.Reserve(80*float64(n), "the events that act on one node"); err != nil {
			return err
		}
	}
	for _, t := range times {
		c.knots = append(c.knots, order.Item{Key: min(t+lag, math.MaxFloat64), Label: int32(kind), Row: int32(len(c.effects))})
	}
	c.effects = append(c.effects, effect)
	return nil
}

func byDecay(t kernel.Term, decay float64) int { return cmp.Compare(t.Decay, decay) }

// gather returns the track's knots in order.
func (c *clipped) gather(t *track) (_ []order.Item, err error) {
	m, s, lo, hi := t.model, t.sequence(), t.parents.Start[t.node], t.parents.Start[t.node+1]
	steps, stepped := m.Kernel.(*kernel.Steps)
	c.knots, c.effects, c.terms = c.knots[:0], c.effects[:0], append(c.terms[:0], kernel.Term{})
	for p := lo; p < hi && !stepped; p++ {
		c.terms = append(c.terms, kernel.Term{Decay: m.decayOf(t.parents.Edge[p])})
	}
	slices.SortFunc(c.terms, func(a, b kernel.Term) int { return byDecay(a, b.Decay) })
	c.terms = slices.Compact(c.terms)
	for p := lo; p < hi && err == nil; p++ {
		edge, weight := t.parents.Edge[p], t.parents.Weight[p]
		sources, _ := t.byNode.Between(int(t.parents.Neighbour[p]), s.Lo, s.Hi)
		if !stepped {
			term, _ := slices.BinarySearchFunc(c.terms, m.decayOf(edge), byDecay)
			err = c.add(sources, m.delayOf(edge), term, weight*m.decayOf(edge))
			continue
		}
		for b, lag := range steps.Breaks {
			kind := stepsChange
			switch b {
			case 0:
				kind = stepsBegin
			case len(steps.Heights):
				kind = stepsEnd
			}
			err = cmp.Or(err, c.add(sources, m.delayOf(edge)+lag, kind, weight*steps.Jump(b)), t.job.Err())
		}
	}
	if len(m.Refractory) > 0 && err == nil {
		own, _ := t.byNode.Between(t.node, s.Lo, s.Hi)
		err = c.add(own, 0, restBegins, m.Refractory[t.node])
	}
	if err != nil {
		return nil, err
	}
	if c.sorter == nil {
		c.sorter = new(order.Sorter)
	}
	return c.sorter.Sort(t.job, c.knots)
}

func (c *clipped) apply(knot order.Item) {
	switch effect := c.effects[knot.Row]; knot.Label {
	case restBegins:
		c.restsUntil = knot.Key + effect
	case stepsBegin:
		c.drive, c.active = c.drive+effect, c.active+1
	case stepsChange:
		c.drive += effect
	case stepsEnd:
		if c.drive, c.active = c.drive+effect, c.active-1; c.active == 0 {
			c.drive = 0 // whatever rounding has left
		}
	default:
		c.terms[knot.Label].Height += effect
	}
}

// flow moves on to a time before which there is no knot, integrating if asked to.
func (c *clipped) flow(t *track, to float64, integrate bool) error {
	baseline := &t.model.Baseline
	for step := 0; c.now < to; step++ {
		end := to
		if awake := max(t.sequence().Start, c.restsUntil); c.now < awake {
			end = min(to, awake)
		} else if change := baseline.end(c.phase); integrate && change <= c.now {
			c.phase, end = baseline.next(c.phase), c.now
		} else if integrate {
			end, c.terms[0].Height = min(to, change), baseline.rate(int32(t.node), c.phase)+c.drive
			c.total += c.terms.PositiveIntegral(end - c.now)
		}
		for k := 1; k < len(c.terms); k++ {
			c.terms[k].Height *= math.Exp(c.terms[k].Decay * (c.now - end))
		}
		if c.now = end; t.job.Poll(step) != nil || len(c.terms) > 16 && t.job.Err() != nil {
			return t.job.Err()
		}
	}
	return nil
}

// evaluate is track.evaluate.
func (c *clipped) evaluate(t *track, at, intensity, compensator []float64) error {
	knots, err := c.gather(t)
	if err := cmp.Or(err, t.model.Baseline.checkChanges(t.sequence().Window)); err != nil {
		return err
	}
	c.now, c.restsUntil, c.phase = t.sequence().Start, math.Inf(-1), t.model.Baseline.phaseAt(t.sequence().Start)
	if c.drive, c.active, c.total = 0, 0, 0; len(knots) > 0 {
		c.now = min(c.now, knots[0].Key)
	}
	for i, when := range at {
		for ; len(knots) > 0 && knots[0].Key < when; knots = knots[1:] {
			if err := cmp.Or(c.flow(t, knots[0].Key, compensator != nil), t.job.Poll(len(knots))); err != nil {
				return err
			}
			c.apply(knots[0])
		}
		if err := cmp.Or(c.flow(t, when, compensator != nil), t.job.Poll(i)); err != nil {
			return err
		}
		if compensator != nil {
			compensator[i] = c.total
		}
		if intensity != nil && when > c.restsUntil {
			sum := t.baseline.rate(when) + c.drive
			for _, term := range c.terms[1:] {
				sum += term.Height
			}
			intensity[i] = max(sum, 0)
		}
	}
	return nil
}
