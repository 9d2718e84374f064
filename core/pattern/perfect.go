package pattern

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// past is the history of a Poisson pattern whose points are born at rate mass and die at rate 1.
// The Gibbs pattern is what remains if each birth is refused with the right probability.
type past struct {
	mass, logStrength float64
	places            *darts
	stream            rng.Stream

	// The points alive now come first.
	points []geom.Point
	// tolerance is the most neighbours with which each point is still born.
	tolerance []int32
	// events runs backwards: a point's number for its birth, and the complement for its death.
	events []int32
	// alive has the points from before the earliest event.
	alive []int32
}

func (p *past) newPoint() error {
	place, err := p.places.throw()
	p.alive, p.points = append(p.alive, int32(len(p.points))), append(p.points, place)
	p.tolerance = append(p.tolerance, int32(min(math.Abs(math.Log(p.stream.Uniform())/p.logStrength), math.MaxInt32)))
	return err
}

// extend goes back until there are that many events. The process is reversible, so it is simply run on.
func (p *past) extend(j job.Job, events int) error {
	room := (events-len(p.events))*51/100 + 1024
	p.points, p.tolerance, p.events = slices.Grow(p.points, room), slices.Grow(p.tolerance, room), slices.Grow(p.events, events-len(p.events))
	for len(p.events) < events {
		if err := j.Poll(len(p.events)); err != nil {
			return err
		}
		if n := len(p.alive); p.stream.Uniform()*(p.mass+float64(n)) < float64(n) {
			i, _ := bits.Mul64(p.stream.Uint64(), uint64(n))
			p.events, p.alive[i] = append(p.events, p.alive[i]), p.alive[n-1]
			p.alive = p.alive[:n-1]
			continue
		}
		p.events = append(p.events, ^int32(len(p.points)))
		if err := p.newPoint(); err != nil {
			return err
		}
	}
	return nil
}

// A point's fate says whether the Gibbs pattern has it, whatever that was at the earliest event.
const (
	refused = iota
	born
	undecided
)

// sandwich bounds the Gibbs pattern: it has the points of sure, and perhaps some of unsure.
type sandwich struct {
	sure, unsure *board
	fate         []uint8
	events       int
	// The search is given up when its work passes the budget.
	budget float64
}

func (s *sandwich) work() int { return s.events + (s.sure.scanned+s.unsure.scanned)/16 }

var errNoCoalescence = fmt.Errorf("%w: perfect simulation did not coalesce, as the points are too crowded; use the method birth_death", job.ErrLimit)

// replay runs through the past, from every pattern that could have been there at once.
func (s *sandwich) replay(j job.Job, p *past) error {
	s.sure.clear()
	s.unsure.clear()
	s.fate = make([]uint8, len(p.points))
	boards, pace := [...]*board{born: s.sure, undecided: s.unsure}, pacer{job: j}
	for i, id := range p.alive {
		s.fate[id] = undecided
		if s.unsure.add(p.points[id]); j.Poll(i) != nil {
			return j.Err()
		}
	}
	for _, id := range slices.Backward(p.events) {
		if id >= 0 {
			if s.fate[id] = s.decide(p.points[id], int(p.tolerance[id])); s.fate[id] != refused {
				boards[s.fate[id]].add(p.points[id])
			}
		} else if s.fate[^id] != refused {
			boards[s.fate[^id]].remove(p.points[^id])
		}
		if s.events++; float64(s.work()) > s.budget {
			return errNoCoalescence
		}
		if err := pace.poll(s.work()); err != nil {
			return err
		}
	}
	return nil
}

func (s *sandwich) decide(p geom.Point, tolerance int) uint8 {
	if tolerance >= s.sure.held+s.unsure.held {
		return born
	}
	switch spare := tolerance - s.sure.count(p); {
	case spare < 0:
		return refused
	case spare >= s.unsure.held || spare >= s.unsure.count(p):
		return born
	}
	return undecided
}

// perfect is dominated coupling from the past (Kendall and Møller): it starts ever earlier, until
// the start no longer matters.
func (g Gibbs) perfect(j job.Job, region geom.Window, key rng.Key) (points []geom.Point, err error) {
	if g.Interaction == AreaInteraction {
		return nil, errors.New("perfect simulation is for strauss and hardcore; use the method birth_death")
	}
	p := &past{mass: g.Beta * region.Area(), logStrength: math.Log(g.Strength), stream: key.Child(1).Stream()}
	events, sureToEnd := 8*p.mass+16, g.crowding() <= 1
	s := &sandwich{budget: math.Inf(1)}
	if sureToEnd {
		// The undecided points die out at a rate of about 1 / (1 + crowding), so one try is mostly enough.
		events += 2 * p.mass * math.Log1p(p.mass) * (1 + g.crowding())
		err = g.checkEffort(region, events)
	} else {
		s.budget = 1<<24 + 512*p.mass
	}
	if err := cmp.Or(err, reservePast(events)); err != nil {
		return nil, err
	}
	var errs [3]error
	p.places, errs[0] = newDarts(j, region, key.Child(0), 32*p.mass)
	s.sure, errs[1] = newBoard(region, g.Radius, p.mass)
	s.unsure, errs[2] = newBoard(region, g.Radius, p.mass)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	now := p.stream.Poisson(p.mass)
	for i := range now {
		if err := cmp.Or(p.newPoint(), j.Poll(i)); err != nil {
			return nil, err
		}
	}
	for before := math.Inf(1); ; events *= 2 {
		if err := s.tryFrom(j, p, events); err != nil {
			return nil, err
		}
		left := float64(s.unsure.held)
		if left == 0 {
			break
		}
		// So many undecided points, and hardly fewer than from half as far back, will not die out.
		if !sureToEnd && left > 1000 && left > 0.9*before {
			return nil, errNoCoalescence
		}
		before = left
	}
	for id, place := range p.points[:now] {
		if s.fate[id] == born {
			points = append(points, place)
		}
	}
	return points, nil
}

func (s *sandwich) tryFrom(j job.Job, p *past, events float64) error {
	if float64(s.work())+events > s.budget {
		return errNoCoalescence
	}
	if err := reservePast(events); err != nil {
		return err
	}
	if err := p.extend(j, int(events)); err != nil {
		return err
	}
	return s.replay(j, p)
}

func reservePast(events float64) error {
	if !(events < math.MaxInt32) {
		return fmt.Errorf("%w: perfect simulation would keep %.3g births and deaths; check beta against the window's units, "+
			"or use the method birth_death", job.ErrLimit, events)
	}
	return job.Reserve(32*events, "perfect simulation, unlike the method birth_death,")
}
