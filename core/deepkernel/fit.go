package deepkernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/internal/optim"
	"punctum/core/job"
)

// Training is all that is needed to go on with a fit.
type Training struct {
	Architecture
	State State
}

// Variation says how the kernel may depend on the time of the earlier event.
type Variation int

// The variations.
const (
	// IfRepeated is Varying if there is a Period or two training windows overlap. A change that is
	// seen only once can be neither validated nor carried forward.
	IfRepeated Variation = iota
	Stationary
	Varying
)

// Design is what a new fit needs to choose its Architecture.
type Design struct {
	Basis    Basis
	Graph    *Support
	TauMax   float64
	LagCells int
	Baseline []float64
	// Every pair of these is tried, and the best on the held-out events is kept.
	TimeRanks, GraphRanks []int
	Variation             Variation
	// Period, if positive, is that of psi.
	Period float64
}

// Settings control a fit.
type Settings struct {
	// Resume, if not nil, takes the place of the Design and of FirstBarrier.
	Resume *Training
	Design Design
	Loss   Loss
	// Validation is the share held out: the last sequences or, if that rounds to none or all, the end of each.
	Validation   float64
	LearningRate float64
	// Penalty is the precision of a normal prior on the parameters of the filters and of each node's baseline.
	Penalty float64
	// The barrier's weight falls by the factor BarrierGrowth each epoch, from FirstBarrier to LastBarrier.
	FirstBarrier, LastBarrier, BarrierGrowth float64
	// These are chosen from the data if 0. A negative Patience turns early stopping off.
	BatchSize, MaxEpochs, Patience int
	Seed                           uint64
}

func (s *Settings) check() error {
	switch {
	case !(s.Validation >= 0 && s.Validation < 1):
		return fmt.Errorf("validation must be a share from 0 up to 1, not %v", s.Validation)
	case !(s.LearningRate > 0):
		return fmt.Errorf("learning_rate must be positive, not %v", s.LearningRate)
	case !(s.Penalty >= 0):
		return fmt.Errorf("penalty must be at least 0, not %v", s.Penalty)
	case !(s.LastBarrier >= 0 && s.FirstBarrier >= s.LastBarrier && s.BarrierGrowth >= 1):
		return errors.New("barrier must fall from its first weight to a last of at least 0, and barrier_growth must be at least 1")
	case s.Resume != nil:
		return nil
	case len(s.Design.TimeRanks) == 0 || len(s.Design.GraphRanks) == 0:
		return errors.New("time_rank and graph_rank must not be empty")
	case len(s.Design.TimeRanks)*len(s.Design.GraphRanks) > 1 && s.Validation == 0:
		return errors.New("choosing among ranks needs validation above 0")
	case !(s.Design.Period >= 0) || s.Design.Period > 0 && s.Design.Variation == Stationary:
		return errors.New("period must be positive, and does not apply to a stationary kernel")
	}
	return checkTauMax(s.Design.TauMax)
}

// Candidate is the outcome for one pair of ranks.
type Candidate struct {
	TimeRank, GraphRank, Parameters int
	// Validation is the exact log-likelihood per held-out event, or NaN.
	Validation float64
}

// Estimate is a fitted model.
type Estimate struct {
	Model *Model
	Training
	Candidate
	Candidates []Candidate
	History    []Epoch
	Stop       optim.Stop
	// Alpha has a row for each filter and a column for each term.
	Alpha []float64
	// LogLikelihood is that of all the events, and HeldOut counts those that were not trained on.
	LogLikelihood float64
	HeldOut       int
}

// Converged reports whether training ended because the score had stopped improving.
func (e *Estimate) Converged() bool { return e.Stop == optim.Converged }

// Coarse reports whether some phi changes by most of its height in its first step, and so may be
// sharper than its table can show.
func (e *Estimate) Coarse() bool {
	return slices.ContainsFunc(e.Model.Lag, func(phi Curve) bool {
		return math.Abs(phi[1]-phi[0]) > 0.75*max(slices.Max(phi), -slices.Min(phi))
	})
}

func holdOut(ev *events.Table, share float64) (training, heldOut []events.Sequence) {
	all := ev.Sequences
	if n := int(math.Round(share * float64(len(all)))); share == 0 || n > 0 && n < len(all) {
		return all[:len(all)-n], all[len(all)-n:]
	}
	for _, s := range all {
		tail := events.NewSequence(ev.T, s.Lo, s.Hi, events.Window{Start: s.End - share*s.Duration(), End: s.End})
		s.End, s.Hi = tail.Start, max(tail.First, s.First)
		training, heldOut = append(training, s), append(heldOut, tail)
	}
	return training, heldOut
}

func part(ev *events.Table, sequences []events.Sequence) *events.Table {
	return &events.Table{T: ev.T, Node: ev.Node, Nodes: ev.Nodes, Sequences: sequences}
}

// architecture has all but the ranks.
func (d Design) architecture(training *events.Table) Architecture {
	a := Architecture{Basis: d.Basis, Graph: d.Graph, TauMax: d.TauMax, LagCells: d.LagCells, Baseline: d.Baseline}
	a.Rates = slices.Repeat([]float64{1}, training.Nodes) // so that a silent node has a rate
	for _, s := range training.Sequences {
		for _, v := range training.Node[s.First:s.Hi] {
			a.Rates[v]++
		}
	}
	for v, scale := 0, d.TauMax/training.Duration(); v < len(a.Rates); v++ {
		a.Rates[v] *= scale
	}
	byStart := slices.SortedFunc(slices.Values(training.Sequences), func(a, b events.Sequence) int { return cmp.Compare(a.Start, b.Start) })
	span, overlap := Span{From: byStart[0].Start, To: byStart[0].Start}, false
	for _, s := range byStart {
		span.To, overlap = max(span.To, s.End), overlap || s.Start < span.To
	}
	if d.Period > 0 {
		a.Span = &Span{0, d.Period, true}
	} else if d.Variation == Varying || d.Variation == IfRepeated && overlap {
		a.Span = &span
	}
	return a
}

func checkWindows(training, heldOut *events.Table, tau float64) error {
	longest := slices.MaxFunc(training.Sequences, func(a, b events.Sequence) int { return cmp.Compare(a.Duration(), b.Duration()) }).Duration()
	switch {
	case training.Observed() == 0:
		return errors.New("there are no events to train on; check start, end and validation")
	case len(heldOut.Sequences) > 0 && heldOut.Observed() == 0:
		return errors.New("no event is held out; raise validation, or set it to 0")
	case tau > longest:
		return fmt.Errorf("tau_max is %v, but the longest window to train on lasts %v; lower it, or check the unit of time", tau, longest)
	case longest > 1e12*tau:
		return fmt.Errorf("tau_max is %v, which is lost in a window of %v; raise it, or check the unit of time", tau, longest)
	}
	return nil
}

func logLikelihood(j job.Job, m *Model, ev *events.Table) (float64, error) {
	scores, err := m.Scores(j, ev)
	var total hawkes.Score
	for _, s := range scores {
		total = total.Plus(s)
	}
	return total.LogLikelihood(), err
}

// Fit trains a model by Adam, with Algorithm 1 of the paper.
func Fit(j job.Job, ev *events.Table, s Settings) (best *Estimate, err error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	first, second := holdOut(ev, s.Validation)
	training, heldOut := part(ev, first), part(ev, second)
	var architectures []Architecture
	if s.Resume != nil {
		architectures = append(architectures, s.Resume.Architecture)
	} else {
		a := s.Design.architecture(training)
		for _, a.TimeRank = range s.Design.TimeRanks {
			for _, a.GraphRank = range s.Design.GraphRanks {
				architectures = append(architectures, a)
			}
		}
	}
	for _, a := range architectures {
		if err := cmp.Or(checkWindows(training, heldOut, a.TauMax), a.check()); err != nil {
			return nil, err
		}
	}
	var candidates []Candidate
	for _, a := range architectures {
		e, err := fitOne(j, training, heldOut, a, s)
		if err != nil {
			return nil, err
		}
		if candidates = append(candidates, e.Candidate); best == nil || e.Validation > best.Validation {
			best = e
		}
	}
	trained, err := logLikelihood(j, best.Model, training)
	best.Candidates, best.LogLikelihood = candidates, best.LogLikelihood+trained
	return best, err
}

// fitOne leaves in LogLikelihood only that of the held-out events.
func fitOne(j job.Job, training, heldOut *events.Table, a Architecture, s Settings) (*Estimate, error) {
	t, err := newTrainer(j, training, training.Sequences, heldOut.Sequences, &a, s)
	if err != nil {
		return nil, err
	}
	e := &Estimate{HeldOut: heldOut.Observed()}
	if e.History, e.Stop, err = t.train(); err != nil {
		return nil, err
	}
	e.Training, e.Alpha = Training{a, t.State}, t.Average[:len(t.filters)*a.TimeRank]
	if e.Model, err = t.model(t.Average); err != nil {
		return nil, fmt.Errorf("%w (%w)", errDiverged, err)
	}
	e.LogLikelihood, err = logLikelihood(j, e.Model, heldOut)
	e.Candidate = Candidate{a.TimeRank, a.GraphRank, t.size, e.LogLikelihood / float64(e.HeldOut)}
	return e, err
}
