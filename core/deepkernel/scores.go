package deepkernel

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// recent returns the first row of a sequence that still acts at time t.
func recent(ev *events.Table, s events.Sequence, t, tau float64) int {
	return s.Lo + sort.Search(s.Hi-s.Lo, func(i int) bool { return t-ev.T[s.Lo+i] <= tau })
}

// eachSequence gives visit the tracks of each sequence, at its start and without its history.
func (m *Model) eachSequence(j job.Job, ev *events.Table, visit func(s *tracks, i int, seq events.Sequence) error) error {
	if err := m.checkOn(ev); err != nil {
		return err
	}
	e, scratch := m.evaluator(j), par.NewScratch[tracks](j)
	j.Begin(len(ev.Sequences))
	return par.For(j, len(ev.Sequences), func(worker, i int) error {
		defer j.Advance(1)
		s := scratch.Of(worker)
		s.reset(e, ev.Sequences[i].Start)
		return visit(s, i, ev.Sequences[i])
	})
}

// replay fires a sequence's events. It first shows each observed one to atEvent, and at last each node to atEnd.
func (s *tracks) replay(ev *events.Table, seq events.Sequence, atEvent, atEnd func(i int, k *track)) error {
	for i := recent(ev, seq, seq.Start, s.TauMax); i < seq.Hi; i++ {
		if i >= seq.First {
			atEvent(i, s.at(int(ev.Node[i]), ev.T[i]))
		}
		if err := s.fire(ev.T[i], ev.Node[i], true); err != nil {
			return err
		}
	}
	for v := range s.nodes {
		atEnd(v, s.at(v, seq.End))
		if err := s.poll(); err != nil {
			return err
		}
	}
	return nil
}

// Scores returns the log-likelihood of each sequence, with the intensity clipped at 0.
func (m *Model) Scores(j job.Job, ev *events.Table) ([]hawkes.Score, error) {
	scores := make([]hawkes.Score, len(ev.Sequences))
	return scores, m.eachSequence(j, ev, func(s *tracks, i int, seq events.Sequence) error {
		return s.replay(ev, seq,
			func(_ int, k *track) { scores[i].LogIntensity += math.Log(k.intensity()) },
			func(_ int, k *track) { scores[i].Compensator += k.compensator() })
	})
}

// Rescale makes the model a gof.Rescaler.
func (m *Model) Rescale(j job.Job, ev *events.Table) (atEvents, atEnds []float64, err error) {
	if err := job.Reserve(48*float64(ev.Nodes)*float64(len(ev.Sequences)), "so many nodes and sequences"); err != nil {
		return nil, nil, err
	}
	atEvents, atEnds = make([]float64, len(ev.T)), make([]float64, ev.Nodes*len(ev.Sequences))
	return atEvents, atEnds, m.eachSequence(j, ev, func(s *tracks, i int, seq events.Sequence) error {
		return s.replay(ev, seq,
			func(row int, k *track) { atEvents[row] = k.compensator() },
			func(v int, k *track) { atEnds[i*ev.Nodes+v] = k.compensator() })
	})
}

// Curves returns the intensity and the compensator by sequence, node and the sequence's times in at.
// They are NaN outside the window.
func (m *Model) Curves(j job.Job, ev *events.Table, at [][]float64) (hawkes.Curves, error) {
	c, starts, err := hawkes.BlankCurves(ev.Nodes, at)
	if err != nil {
		return c, err
	}
	return c, m.eachSequence(j, ev, func(s *tracks, i int, seq events.Sequence) (err error) {
		var wanted []int
		for q, t := range at[i] {
			if t >= seq.Start && t <= seq.End {
				wanted = append(wanted, q)
			}
		}
		slices.SortFunc(wanted, func(a, b int) int { return cmp.Compare(at[i][a], at[i][b]) })
		row := recent(ev, seq, seq.Start, m.TauMax)
		for _, q := range wanted {
			for ; row < seq.Hi && ev.T[row] < at[i][q] && err == nil; row++ {
				err = s.fire(ev.T[row], ev.Node[row], true)
			}
			for v := 0; v < ev.Nodes && err == nil; v++ {
				k, cell := s.at(v, at[i][q]), starts[i]+v*len(at[i])+q
				c.Intensity[cell], c.Compensator[cell], err = k.intensity(), k.compensator(), s.poll()
			}
		}
		return err
	})
}
