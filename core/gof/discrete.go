package gof

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/events"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// BinnedReport is the outcome of CheckBins.
type BinnedReport struct {
	// Events has the spikes by trial, bin and node. The time of each is its bin in Bins.
	Events *events.Table
	// Corrected gives each spike a random place in its bin, which makes the rescaling exact
	// (Haslinger, Pipa and Brown 2010). Uncorrected sums the means up to the bin's end.
	Corrected, Uncorrected *Report
	// Ground tests the corrected process of all nodes' spikes together.
	Ground Tests
	// Shares tests how the spikes divide among the nodes and equal parts of their rescaled time.
	Shares ChiSquare
}

// ChiSquare is Pearson's test. Its Statistic and PValue are NaN without spikes or Degrees.
type ChiSquare struct {
	Statistic, PValue float64
	Degrees           int
}

const mostCells = 10000

// binStream keeps the places in the bins independent of a simulation with the same seed.
const binStream = -2

// CheckBins tests a discrete-time model by rescaling, with correlations up to a lag and that
// many cells for each node in Shares. Every cell must pass Law.CheckCell.
func CheckBins(j job.Job, b *Bins, lags, cells int, seed uint64) (*BinnedReport, error) {
	if cells < 1 || cells > mostCells {
		return nil, fmt.Errorf("cells must be from 1 to %d, not %d", mostCells, cells)
	}
	spikes := floats.Sum(b.Count)
	if spikes > events.MaxRows {
		return nil, fmt.Errorf("%w: a table holds at most %d events", job.ErrLimit, events.MaxRows)
	}
	if err := job.Reserve(300*spikes, "so many spikes"); err != nil {
		return nil, err
	}
	key, r := rng.Key(seed).Child(binStream), &BinnedReport{Events: b.events()}
	var err error
	if r.Corrected, err = Check(j, corrected{b, key.Child(0)}, r.Events, lags); err != nil {
		return nil, err
	}
	if r.Uncorrected, err = Check(j, uncorrected{b}, r.Events, 1); err != nil {
		return nil, err
	}
	ground := b.ground()
	pooled, err := Check(j, corrected{ground, key.Child(1)}, ground.events(), 1)
	if err != nil {
		return nil, err
	}
	r.Ground = pooled.All
	r.Shares, err = shares(r.Corrected, r.Events, cells)
	return r, err
}

func (b *Bins) events() *events.Table {
	ev := &events.Table{Nodes: b.Nodes}
	for _, t := range b.Trials {
		lo := len(ev.T)
		for cell := t.Lo * b.Nodes; cell < t.Hi*b.Nodes; cell++ {
			for range int(b.Count[cell]) {
				ev.T, ev.Node = append(ev.T, float64(cell/b.Nodes)), append(ev.Node, int32(cell%b.Nodes))
			}
		}
		ev.Sequences = append(ev.Sequences, events.NewSequence(ev.T, lo, len(ev.T), events.Window{Start: float64(t.Lo), End: float64(t.Hi)}))
	}
	return ev
}

// ground pools the nodes. A Bernoulli bin then says whether any node fires.
func (b *Bins) ground() *Bins {
	g := &Bins{Law: b.Law, Nodes: 1, Width: b.Width, Trials: b.Trials, Count: make([]float64, b.Len()), Mean: make([]float64, b.Len())}
	for cell, mean := range b.Mean {
		bin := cell / b.Nodes
		if g.Count[bin] += b.Count[cell]; b.Law == Bernoulli {
			g.Count[bin], mean = min(g.Count[bin], 1), mean*(1-g.Mean[bin])
		}
		g.Mean[bin] += mean
	}
	return g
}

// rescale sums what each cell adds to its node's compensator. step returns that, and fills
// in how much of it precedes each of the cell's spikes.
func (b *Bins) rescale(j job.Job, spikes int, step func(mean float64, within []float64) float64) (atEvents, atEnds []float64, err error) {
	atEvents, atEnds = make([]float64, spikes), make([]float64, b.Nodes*len(b.Trials))
	rest := atEvents
	for s, t := range b.Trials {
		totals := atEnds[s*b.Nodes:][:b.Nodes]
		for cell := t.Lo * b.Nodes; cell < t.Hi*b.Nodes; cell++ {
			within, total := rest[:int(b.Count[cell])], &totals[cell%b.Nodes]
			growth := step(b.Mean[cell], within)
			for i := range within {
				within[i] += *total
			}
			*total, rest = *total+growth, rest[len(within):]
			if err := j.Poll(cell); err != nil {
				return nil, nil, err
			}
		}
	}
	return atEvents, atEnds, nil
}

type uncorrected struct{ *Bins }

func (b uncorrected) Rescale(j job.Job, ev *events.Table) (atEvents, atEnds []float64, err error) {
	return b.rescale(j, len(ev.T), func(mean float64, within []float64) float64 {
		for i := range within {
			within[i] = mean
		}
		return mean
	})
}

// corrected is a process in continuous time that has the same counts. Poisson spikes are
// uniform in their bin. A Bernoulli bin has the hazard -ln(1-p) until its spike, and then none.
type corrected struct {
	*Bins
	key rng.Key
}

func (b corrected) Rescale(j job.Job, ev *events.Table) (atEvents, atEnds []float64, err error) {
	stream := b.key.Stream()
	return b.rescale(j, len(ev.T), func(mean float64, within []float64) float64 {
		switch {
		case b.Law == Poisson:
			stream.Fill(within)
			floats.Scale(mean, within)
			slices.Sort(within)
			return mean
		case len(within) == 0:
			return -math.Log1p(-min(mean, 1-0x1p-53)) // a certain spike that fails must leave it finite
		}
		within[0] = -math.Log1p(-stream.Uniform() * mean)
		return within[0]
	})
}

// shares is the χ² part of the population test of Tao, Weber, Arai and Eden (2018). It
// takes the corrected times, in which the counts of Bernoulli bins are Poisson too.
func shares(r *Report, ev *events.Table, cells int) (ChiSquare, error) {
	if err := job.Reserve(8*float64(cells)*float64(ev.Nodes), "so many cells"); err != nil {
		return ChiSquare{}, err
	}
	counts, elapsed := make([]float64, cells*ev.Nodes), make([]float64, ev.Nodes)
	for i, node := range ev.Node {
		if elapsed[node] += r.Gap[i]; r.Nodes[node].Expected > 0 {
			counts[int(node)*cells+min(int(float64(cells)*elapsed[node]/r.Nodes[node].Expected), cells-1)]++
		}
	}
	statistic, used, spikes := 0.0, 0, floats.Sum(counts)
	for cell, count := range counts {
		if expected := spikes * r.Nodes[cell/cells].Expected / (float64(cells) * r.All.Expected); expected > 0 {
			statistic, used = statistic+(count-expected)*(count-expected)/expected, used+1
		}
	}
	if used < 2 {
		return ChiSquare{math.NaN(), math.NaN(), 0}, nil
	}
	return ChiSquare{statistic, distuv.ChiSquared{K: float64(used - 1)}.Survival(statistic), used - 1}, nil
}
