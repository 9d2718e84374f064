package pattern

import (
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// neighbourhood gives a Gibbs model's statistic among fixed points.
type neighbourhood struct {
	Gibbs
	index  *geom.Index
	window geom.Window
}

// probe is one worker's scratch space.
type probe struct {
	found   geom.Neighbours
	centres []geom.Point
	cover   cover
	// scanned counts the work done so far, in neighbours found.
	scanned int
}

// statistic leaves out the point at a place of the index, unless that is negative.
func (h *neighbourhood) statistic(s *probe, x, y float64, except int32) float64 {
	if h.Interaction == AreaInteraction {
		return h.covered(s, x, y, except)
	}
	h.search(s, x, y, h.Radius, except)
	return float64(len(s.found.Place))
}

func (h *neighbourhood) search(s *probe, x, y, reach float64, except int32) {
	h.index.Near(geom.Query{X: x, Y: y, Beyond: -1, Within: reach, Except: except}, &s.found)
	s.scanned += len(s.found.Place)
}

// covered returns the share of a disc that those of the points cover, and leaves their centres in the probe.
func (h *neighbourhood) covered(s *probe, x, y float64, except int32) float64 {
	h.search(s, x, y, 2*h.Radius, except)
	s.centres = s.centres[:0]
	for _, i := range s.found.Place {
		s.centres = append(s.centres, geom.Point{X: (h.index.X[i] - x) / h.Radius, Y: (h.index.Y[i] - y) / h.Radius})
	}
	return s.cover.share(s.centres)
}

const pointsInBatch = 1024

func (h *neighbourhood) batches() int { return (len(h.index.X) + pointsInBatch - 1) / pointsInBatch }

// eachPoint visits the places of the index, in parallel batches.
func (h *neighbourhood) eachPoint(j job.Job, visit func(s *probe, batch int, i int32)) error {
	probes, effort := par.NewScratch[probe](j), geom.Effort(h.window)
	return par.For(j, h.batches(), func(worker, batch int) error {
		s, pace := probes.Of(worker), pacer{job: j}
		for i := batch * pointsInBatch; i < min((batch+1)*pointsInBatch, len(h.index.X)); i++ {
			visit(s, batch, int32(i))
			if err := pace.poll(i*effort + s.scanned); err != nil {
				return err
			}
		}
		return nil
	})
}
