package hawkes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
	"punctum/core/kernel"
)

// evaluator computes intensities and compensators edge by edge, for any kernel.
type evaluator struct {
	job     job.Job
	model   *Model
	events  *events.Table
	byNode  events.ByNode
	parents *graph.Sparse
	linear  bool
	// sizes has one for each event, if the model has marks.
	sizes []float64
}

func newEvaluator(j job.Job, m *Model, ev *events.Table) (*evaluator, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	if ev.Nodes != m.Nodes() {
		return nil, fmt.Errorf("the events have %d nodes and the model has %d", ev.Nodes, m.Nodes())
	}
	if err := job.Reserve(48*float64(ev.Nodes)*float64(len(ev.Sequences)), "so many nodes and sequences"); err != nil {
		return nil, err
	}
	parents, err := m.parents(j)
	if err != nil {
		return nil, err
	}
	var sizes []float64
	if m.Marks != nil {
		law, _ := m.Marks.law()
		if sizes, err = law.sizesOf(ev); err != nil {
			return nil, err
		}
	}
	byNode, err := ev.ByNode(j)
	return &evaluator{j, m, ev, byNode, parents, m.Linear(), sizes}, err
}

// track is one node in one sequence.
type track struct {
	*evaluator
	node, seq int
	baseline  *schedule
	query     kernel.Excitation
	delayed   []float64
	clipped   clipped
}

// eachTrack visits every node in every sequence, in parallel.
func (e *evaluator) eachTrack(visit func(t *track) error) error {
	sequences := len(e.events.Sequences)
	j := e.job
	if len(e.events.T) < 2000 {
		j.Threads = 1
	}
	j.Begin(e.events.Nodes * sequences)
	tracks := par.NewScratch[track](j)
	return par.For(j, e.events.Nodes*sequences, func(worker, i int) error {
		t := tracks.Of(worker)
		if t.evaluator == nil || t.node != i/sequences {
			t.evaluator, t.node, t.baseline = e, i/sequences, e.model.Baseline.of(i/sequences)
		}
		t.seq = i % sequences
		defer j.Advance(1)
		return visit(t)
	})
}

func (t *track) sequence() events.Sequence { return t.events.Sequences[t.seq] }

// observed returns the track's events inside the window.
func (t *track) observed() (times []float64, index []int32) {
	return t.byNode.Between(t.node, t.sequence().First, t.sequence().Hi)
}

// takeSizes gives the query the sizes of its sources, if the model has marks.
func (t *track) takeSizes(rows []int32) {
	if t.sizes == nil {
		return
	}
	t.query.Sizes = par.Resize(t.query.Sizes, len(rows))
	for i, row := range rows {
		t.query.Sizes[i] = t.sizes[row]
	}
}

// excite adds the excitation at the sorted times, and its integral from the
// beginning of time, to the outputs that are not nil.
func (t *track) excite(at, density, integral []float64) error {
	q := &t.query
	q.At, q.Density, q.Integral = at, density, integral
	for p := t.parents.Start[t.node]; p < t.parents.Start[t.node+1]; p++ {
		var rows []int32
		q.Sources, rows = t.byNode.Between(int(t.parents.Neighbour[p]), t.sequence().Lo, t.sequence().Hi)
		if q.Weight = t.parents.Weight[p]; q.Weight == 0 || len(q.Sources) == 0 {
			continue
		}
		t.takeSizes(rows)
		if delay := t.model.delayOf(t.parents.Edge[p]); delay > 0 {
			t.delayed = append(t.delayed[:0], q.Sources...)
			floats.AddConst(delay, t.delayed)
			q.Sources = t.delayed
		}
		if err := t.model.kernelOf(t.parents.Edge[p]).Excite(t.job, q); err != nil {
			return err
		}
	}
	return nil
}

// evaluate fills the outputs that are not nil, which must hold zeros, with the
// intensity and the compensator since the window's start at the sorted times.
func (t *track) evaluate(at, intensity, compensator []float64) error {
	if !t.linear {
		return t.clipped.evaluate(t, at, intensity, compensator)
	}
	if err := t.excite(at, intensity, compensator); err != nil {
		return err
	}
	for i := range intensity {
		intensity[i] += t.baseline.rate(at[i])
	}
	s, before := t.sequence(), []float64{0}
	if compensator != nil && s.First > s.Lo {
		if err := t.excite([]float64{s.Start}, nil, before); err != nil {
			return err
		}
	}
	for i := range compensator {
		compensator[i] += t.baseline.integral(s.Start, at[i]) - before[0]
	}
	return nil
}

// Score is the log-likelihood of one sequence, in its two parts.
type Score struct{ LogIntensity, Compensator float64 }

// LogLikelihood returns LogIntensity - Compensator.
func (s Score) LogLikelihood() float64 { return s.LogIntensity - s.Compensator }

// Plus returns the score of two independent parts together.
func (s Score) Plus(other Score) Score {
	return Score{s.LogIntensity + other.LogIntensity, s.Compensator + other.Compensator}
}

// Scores returns the log-likelihood of each sequence.
func (m *Model) Scores(j job.Job, ev *events.Table) ([]Score, error) {
	e, err := newEvaluator(j, m, ev)
	if err != nil {
		return nil, err
	}
	parts := make([]Score, ev.Nodes*len(ev.Sequences))
	err = e.eachTrack(func(t *track) error {
		times, _ := t.observed()
		values := make([]float64, len(times)+1)
		intensity, total := values[1:], values[:1]
		if err := t.evaluate(times, intensity, nil); err != nil {
			return err
		}
		err := t.evaluate([]float64{t.sequence().End}, nil, total)
		parts[t.seq*ev.Nodes+t.node] = Score{sumOfLogs(intensity), total[0]}
		return err
	})
	scores := make([]Score, len(ev.Sequences))
	for i, part := range parts {
		scores[i/ev.Nodes] = scores[i/ev.Nodes].Plus(part)
	}
	return scores, err
}

// sumOfLogs keeps the product as a mantissa and an exponent, which is both
// faster and more accurate than adding logarithms.
func sumOfLogs(values []float64) float64 {
	product, exponent := 1.0, 0
	for i, v := range values {
		mantissa, e := math.Frexp(v)
		product, exponent = product*mantissa, exponent+e
		if i%512 == 511 {
			product, e = math.Frexp(product)
			exponent += e
		}
	}
	return math.Log(product) + float64(exponent)*math.Ln2
}

// Curves are the intensity and the compensator since the start of the window,
// ordered by sequence, then node, then time. At an event, the intensity is the
// one just before it. Both are NaN outside the window.
type Curves struct{ Intensity, Compensator []float64 }

// BlankCurves returns NaN for every node at the times at[s] of each sequence s, and where each sequence starts.
func BlankCurves(nodes int, at [][]float64) (c Curves, starts []int, err error) {
	starts = make([]int, len(at)+1)
	for s, times := range at {
		starts[s+1] = starts[s] + nodes*len(times)
	}
	if err := job.Reserve(80*float64(starts[len(at)]), "the table of intensities"); err != nil {
		return c, nil, err
	}
	blank := slices.Repeat([]float64{math.NaN()}, starts[len(at)])
	return Curves{blank, slices.Clone(blank)}, starts, nil
}

// Curves evaluates every node at the finite times at[s] of each sequence s.
func (m *Model) Curves(j job.Job, ev *events.Table, at [][]float64) (Curves, error) {
	e, err := newEvaluator(j, m, ev)
	if err != nil {
		return Curves{}, err
	}
	c, starts, err := BlankCurves(ev.Nodes, at)
	if err != nil {
		return Curves{}, err
	}
	sorted, places := make([][]float64, len(at)), make([][]int32, len(at))
	sorter := new(order.Sorter)
	for s, times := range at {
		var inside []order.Item
		for i, t := range times {
			if w := ev.Sequences[s]; t >= w.Start && t <= w.End {
				inside = append(inside, order.Item{Key: t, Row: int32(i)})
			}
		}
		if inside, err = sorter.Sort(j, inside); err != nil {
			return Curves{}, err
		}
		for _, item := range inside {
			sorted[s], places[s] = append(sorted[s], item.Key), append(places[s], item.Row)
		}
	}
	return c, e.eachTrack(func(t *track) error {
		intensity, compensator := make([]float64, len(sorted[t.seq])), make([]float64, len(sorted[t.seq]))
		err := t.evaluate(sorted[t.seq], intensity, compensator)
		for i, place := range places[t.seq] {
			row := starts[t.seq] + t.node*len(at[t.seq]) + int(place)
			c.Intensity[row], c.Compensator[row] = intensity[i], compensator[i]
		}
		return err
	})
}

// Rescale returns the compensator of each event's own node at that event (0 for
// history), and of each node at the end of each sequence, ordered by sequence.
func (m *Model) Rescale(j job.Job, ev *events.Table) (atEvents, atEnds []float64, err error) {
	e, err := newEvaluator(j, m, ev)
	if err != nil {
		return nil, nil, err
	}
	atEvents, atEnds = make([]float64, len(ev.T)), make([]float64, ev.Nodes*len(ev.Sequences))
	return atEvents, atEnds, e.eachTrack(func(t *track) error {
		times, index := t.observed()
		at := slices.Concat(times, []float64{t.sequence().End})
		compensator := make([]float64, len(at))
		err := t.evaluate(at, nil, compensator)
		for i, row := range index {
			atEvents[row] = compensator[i]
		}
		atEnds[t.seq*ev.Nodes+t.node] = compensator[len(times)]
		return err
	})
}
