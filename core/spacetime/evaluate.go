package spacetime

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// Evaluator is a model beside a record of events.
type Evaluator struct {
	model    *Model
	record   *Record
	job      job.Job
	masses   *masses
	finder   *finder
	kernelOf []int
	// logMass has, if the model conserves, each kernel's mass round each event.
	logMass [][]float64
}

// On prepares the model for a record on its domain.
func (m *Model) On(j job.Job, r *Record) (*Evaluator, error) {
	densities, kernelOf, err := m.densities(j)
	if err != nil {
		return nil, err
	}
	if r.Nodes != m.Nodes() {
		return nil, fmt.Errorf("the model has %d nodes but the events %d", m.Nodes(), r.Nodes)
	}
	e := &Evaluator{model: m, record: r, job: j, kernelOf: kernelOf, logMass: make([][]float64, len(densities))}
	if e.masses, err = newMasses(j, m.Domain, densities); err != nil {
		return nil, err
	}
	if e.finder, err = newFinder(j, r, densities); err != nil || !m.conserves() {
		return e, err
	}
	if err := job.Reserve(8*float64(len(densities))*float64(len(r.T)), "the masses of so many kernels"); err != nil {
		return nil, err
	}
	for k := range densities {
		e.logMass[k] = make([]float64, len(r.T))
	}
	gauges := par.NewScratch[gauge](j)
	return e, par.Each(j, len(r.T), 8, func(worker, row int) error {
		g, p := gauges.Of(worker), r.place(row)
		g.moveTo(e.masses, p.Point, p.site)
		for k := range densities {
			l, err := g.law(k)
			if err != nil || !(l.total > 1e-9*massFloor(m.Domain, densities[k])) {
				return cmp.Or(err, errNoRoom)
			}
			e.logMass[k][row] = math.Log(l.total)
		}
		return nil
	})
}

// massFloor is the order of the mass of a kernel that is too wide for the domain.
func massFloor(domain Domain, d *Density) float64 {
	if domain.Network != nil {
		return 0
	}
	return min(1, domain.Measure()/(d.Reach*d.Reach))
}

// triggering is one worker's list of sources, with the rate that each gives to one node.
type triggering struct {
	sources
	rates []float64
}

// weigh sets the rates that the sources give to a node, and returns their sum.
func (e *Evaluator) weigh(w *triggering, node int32) (sum float64) {
	n := e.model.Nodes()
	weights, kernels := e.model.Adjacency[int(node)*n:][:n], e.kernelOf[int(node)*n:][:n]
	w.rates = par.Resize(w.rates, len(w.rows))
	for source, k := range kernels {
		if source > 0 && slices.Contains(kernels[:source], k) {
			continue
		}
		w.evaluate(e.masses.densities[k], e.logMass[k])
		for i, row := range w.rows {
			if from := e.record.Node[row]; kernels[from] == k {
				w.rates[i] = weights[from] * w.value[i]
				sum += w.rates[i]
			}
		}
	}
	return sum
}

// eachEvent visits the observed events, with the two parts of their intensity.
func (e *Evaluator) eachEvent(visit func(w *triggering, row int, background, triggered float64)) error {
	r, workers := e.record, par.NewScratch[triggering](e.job)
	_, err := r.inParts(e.job, 1, func(worker, row int, seq *events.Sequence, _ []float64) error {
		if w, p := workers.Of(worker), r.place(row); row >= seq.First {
			w.find(e.finder, seq, r.T[row], p)
			visit(w, row, e.model.Backgrounds[r.Node[row]].At(p.X, p.Y, r.T[row]), e.weigh(w, r.Node[row]))
		}
		return nil
	})
	return err
}

// Scores returns the likelihood of each sequence.
func (e *Evaluator) Scores() ([]hawkes.Score, error) {
	r := e.record
	logs := make([]float64, len(r.T))
	if err := e.eachEvent(func(_ *triggering, row int, background, triggered float64) {
		logs[row] = math.Log(background + triggered)
	}); err != nil {
		return nil, err
	}
	ends := make([][]float64, len(r.Sequences))
	for s, seq := range r.Sequences {
		ends[s] = []float64{seq.End}
	}
	compensators, err := e.Compensators(ends)
	if err != nil {
		return nil, err
	}
	scores := make([]hawkes.Score, len(r.Sequences))
	for s, seq := range r.Sequences {
		for _, log := range logs[seq.First:seq.Hi] {
			scores[s].LogIntensity += log
		}
		for _, own := range compensators[s*r.Nodes:][:r.Nodes] {
			scores[s].Compensator += own
		}
	}
	return scores, nil
}

// Intensities returns the two parts of the intensity in one sequence, by time, node and place.
// On a network a place stands for its nearest site. A time outside the sequence's window gives NaN.
func (e *Evaluator) Intensities(sequence int, times, x, y []float64) (background, triggered []float64, err error) {
	nodes, seq := e.model.Nodes(), &e.record.Sequences[sequence]
	size := float64(len(times)) * float64(nodes) * float64(len(x))
	if err := job.Reserve(80*size, "the table of intensities"); err != nil {
		return nil, nil, err
	}
	if err := e.model.CheckPlaces(e.job, x, y); err != nil {
		return nil, nil, err
	}
	places, err := NewRecord(e.job, e.model.Domain, &events.Table{T: x, X: x, Y: y})
	if err != nil {
		return nil, nil, err
	}
	background, triggered = slices.Repeat([]float64{math.NaN()}, int(size)), slices.Repeat([]float64{math.NaN()}, int(size))
	workers := par.NewScratch[triggering](e.job)
	return background, triggered, par.Each(e.job, len(times)*len(x), 64, func(worker, i int) error {
		w, t, p := workers.Of(worker), times[i/len(x)], places.place(i%len(x))
		if t < seq.Start || t > seq.End {
			return nil
		}
		w.find(e.finder, seq, t, p)
		for node := range nodes {
			cell := (i/len(x)*nodes+node)*len(x) + i%len(x)
			background[cell], triggered[cell] = e.model.Backgrounds[node].At(p.X, p.Y, t), e.weigh(w, int32(node))
		}
		return nil
	})
}
