package pattern

import (
	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// darts is an endless supply of uniform places in a window.
type darts struct {
	job     job.Job
	scatter Scatter
	stream  rng.Stream
	batch   geom.Pattern
	used    int
}

// newDarts refuses a window in which the throws expected would take too many proposals.
func newDarts(j job.Job, w geom.Window, key rng.Key, throws float64) (*darts, error) {
	scatter, err := Poisson{Rate: 1}.In(j, w)
	if misses := w.Bounds().Area()/w.Area() - 1; err == nil {
		err = checkProposals(throws * misses)
	}
	return &darts{job: j, scatter: scatter, stream: key.Stream()}, err
}

func (d *darts) throw() (p geom.Point, err error) {
	if box, plain := d.scatter.window.(geom.Box); plain {
		x, y := placeIn(box, &d.stream)
		if x <= box.Right && y <= box.Top { // rounding can overshoot
			return geom.Point{X: x, Y: y}, nil
		}
	}
	if d.used == d.batch.Len() {
		d.used = 0
		if d.batch, err = d.scatter.Draw(d.job, 256, &d.stream); err != nil {
			return p, err
		}
	}
	d.used++
	return geom.Point{X: d.batch.X[d.used-1], Y: d.batch.Y[d.used-1]}, nil
}

// pacer looks at the job after every so much work, for loops whose turns vary in cost.
type pacer struct {
	job  job.Job
	next int
}

// poll takes the work done so far, in units of a microsecond or less.
func (p *pacer) poll(work int) error {
	if work < p.next {
		return nil
	}
	p.next = work + 4096
	return p.job.Err()
}

// sampleOf lists points as a pattern.
func sampleOf(points []geom.Point, w geom.Window) Sample {
	s := Sample{Pattern: geom.Pattern{X: make([]float64, len(points)), Y: make([]float64, len(points)), Window: w}}
	for i, p := range points {
		s.X[i], s.Y[i] = p.X, p.Y
	}
	return s
}
