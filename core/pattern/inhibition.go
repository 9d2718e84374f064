package pattern

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Inhibition is simple sequential inhibition, which is not a Gibbs process. Uniform places are
// tried in turn, and each is kept if every earlier point is further than Radius.
type Inhibition struct {
	Radius float64
	// It stops at Count points, unless that is 0, or when Attempts places in a row have failed.
	Count, Attempts int
}

// Check reports a parameter out of range.
func (p Inhibition) Check() error {
	if p.Count < 0 || p.Attempts < 1 {
		return fmt.Errorf("count and attempts must be at least 1, not %d and %d", p.Count, p.Attempts)
	}
	return valid.Scale("radius", p.Radius)
}

// Simulate implements Process. The points are in order of arrival.
func (p Inhibition) Simulate(j job.Job, w geom.Window, key rng.Key) (Sample, error) {
	// Discs of half the radius jam when they cover 0.547 of the plane. A thin window holds a row.
	count := 0.547*w.Area()/(math.Pi*p.Radius*p.Radius/4) + geom.Diameter(w)/p.Radius + 1
	if p.Count > 0 {
		count = min(count, float64(p.Count))
	}
	if err := cmp.Or(CheckPlanar(w), p.Check(), checkSize(count)); err != nil {
		return Sample{}, err
	}
	places, err := newDarts(j, w, key, count)
	if err != nil {
		return Sample{}, err
	}
	placed, err := newBoard(w, p.Radius, count)
	if err != nil {
		return Sample{}, err
	}
	var points []geom.Point
	pace := pacer{job: j}
	for tries, failures := 0, 0; failures < p.Attempts && (p.Count == 0 || len(points) < p.Count); tries++ {
		place, err := places.throw()
		if err := cmp.Or(err, pace.poll(tries+placed.scanned)); err != nil {
			return Sample{}, err
		}
		if failures++; placed.count(place) == 0 {
			points, failures = append(points, place), 0
			placed.add(place)
		}
	}
	return sampleOf(points, w), nil
}
