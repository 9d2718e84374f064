package deepkernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// State is training between two epochs.
type State struct {
	// Average follows Parameters over the last tenth or so of the steps, and is what makes the model.
	// First and Second are Adam's moments.
	Parameters, Average, First, Second []float64
	Epochs, Steps                      int
	// Barrier is the paper's 1/w for a loss per event, and Bound its b, in events per TauMax.
	Barrier, Bound float64
}

func (s State) clone() State {
	s.Parameters, s.Average, s.First, s.Second = slices.Clone(s.Parameters), slices.Clone(s.Average), slices.Clone(s.First), slices.Clone(s.Second)
	return s
}

// Epoch is a line of the record of training. Loss and Validation are per event.
type Epoch struct {
	Number int
	// Loss is the mean over the batches, with the barrier and the penalty.
	Loss float64
	// Validation is the log-likelihood of the held-out events, or NaN.
	Validation float64
	// Barrier is its weight, and Lowest the lowest unclipped intensity on its grid.
	Barrier, Lowest float64
}

const (
	batchEvents = 3000
	// By default, training has room for this many epochs and steps, and waits this many for an improvement.
	usualEpochs, usualSteps     = 300, 5000
	patientEpochs, patientSteps = 10, 300
	longestAverage              = 200
	firstMemory, secondMemory   = 0.9, 0.999
	adamFloor                   = 1e-8
	// The least gains for each event that count. The score of the training events creeps up for ever.
	heldOutGain, trainingGain = 1e-5, 1e-4
	// A filter's parameters learn this much faster: to change sign, one must travel several units.
	filterPace = 5
	// The bound stays this share of the typical rate below the lowest intensity.
	clearance = 0.1
)

var errDiverged = errors.New("training diverged; lower learning_rate")

type trainer struct {
	objective
	Settings
	State
	training, heldOut []*piece
	// events and cells count those of training, and heldOutEvents the others.
	events, cells, heldOutEvents float64
	gradient                     []float64
}

func newTrainer(j job.Job, ev *events.Table, training, heldOut []events.Sequence, a *Architecture, s Settings) (*trainer, error) {
	k, err := newKernel(j, a, s.Loss.points())
	if err != nil {
		return nil, err
	}
	t := &trainer{Settings: s, gradient: make([]float64, k.size)}
	t.objective = objective{kernel: k, job: j, loss: s.Loss, typical: vec.Sum(a.Rates) / float64(len(a.Rates)), scratch: par.NewScratch[workspace](j)}
	pieces, err := k.design(j, ev, slices.Concat(training, heldOut))
	if err != nil {
		return nil, err
	}
	for i, first := 0, len(cut(ev, training, a.TauMax)); i < len(pieces); i++ {
		if p := &pieces[i]; i < first {
			t.training, t.events, t.cells = append(t.training, p), t.events+float64(p.Hi-p.First), t.cells+p.points*float64(len(a.Rates))
		} else {
			t.heldOut, t.heldOutEvents = append(t.heldOut, p), t.heldOutEvents+float64(p.Hi-p.First)
		}
	}
	if s.Resume == nil {
		theta := k.start(rng.Key(s.Seed).Child(0))
		t.State = State{Parameters: theta, Average: slices.Clone(theta), First: make([]float64, k.size), Second: make([]float64, k.size), Barrier: s.FirstBarrier}
		return t, nil
	}
	t.State = s.Resume.State.clone()
	for _, values := range [][]float64{t.Parameters, t.Average, t.First, t.Second} {
		if len(values) != k.size {
			return nil, fmt.Errorf("the model to resume is damaged: it has %d parameters, not %d", len(values), k.size)
		}
	}
	return t, nil
}

// evaluate returns an unbiased estimate of the whole loss per event from a batch, and sets its gradient.
func (t *trainer) evaluate(theta []float64, batch []*piece) (loss, lowest float64, err error) {
	t.forward(theta)
	t.scoring, t.strength, t.bound = false, t.Barrier*t.events/max(t.cells, 1), t.Bound
	sums, err := t.sum(batch)
	if err != nil {
		return 0, 0, err
	}
	t.backward(theta, t.gradient, &sums.by)
	scale := float64(len(t.training)) / float64(len(batch)) / t.events
	for i := range t.gradient {
		t.gradient[i] *= scale
	}
	loss = scale * (sums.fit + t.strength*sums.barrier)
	for i, ridge := t.shrunk, t.Penalty/t.events; i < t.networks; i++ {
		loss, t.gradient[i] = loss+ridge/2*theta[i]*theta[i], t.gradient[i]+ridge*theta[i]
	}
	return loss, sums.lowest, nil
}

// step is that of Adam (Kingma and Ba 2014).
func (t *trainer) step() {
	t.Steps++
	steps := float64(t.Steps)
	rate, correction := t.LearningRate/(1-math.Pow(firstMemory, steps)), 1/(1-math.Pow(secondMemory, steps))
	pull, n := 1/min(1+steps/10, longestAverage), len(t.gradient)
	theta, average, first, second := t.Parameters[:n], t.Average[:n], t.First[:n], t.Second[:n]
	for i, g := range t.gradient {
		first[i], second[i] = firstMemory*first[i]+(1-firstMemory)*g, secondMemory*second[i]+(1-secondMemory)*g*g
		move := rate * first[i] / (math.Sqrt(correction*second[i]) + adamFloor)
		if i >= t.filtersAt && i < t.networks {
			move *= filterPace
		}
		theta[i] -= move
		average[i] += pull * (theta[i] - average[i])
	}
}

// score returns the log-likelihood per event of the Average, in the user's unit of time.
func (t *trainer) score(pieces []*piece, events float64) (float64, error) {
	t.forward(t.Average)
	t.scoring = true
	sums, err := t.sum(pieces)
	if err != nil {
		return 0, err
	}
	return -sums.fit/events - math.Log(t.TauMax), nil
}

func (t *trainer) epoch(batches int) (e Epoch, err error) {
	t.Epochs++
	stream, order := rng.Key(t.Seed).Child(t.Epochs).Stream(), slices.Clone(t.training)
	rand.New(&stream).Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
	e = Epoch{Number: t.Epochs, Validation: math.NaN(), Barrier: t.Barrier, Lowest: math.Inf(1)}
	for b := range batches {
		batch := order[len(order)*b/batches : len(order)*(b+1)/batches]
		loss, lowest, err := t.evaluate(t.Parameters, batch)
		if err != nil {
			return e, err
		}
		if !(math.Abs(loss) < largest) {
			return e, errDiverged
		}
		e.Loss, e.Lowest = e.Loss+loss*float64(len(batch))/float64(len(order)), min(e.Lowest, lowest)
		t.step()
	}
	t.Barrier, t.Bound = min(t.Barrier, max(t.Barrier/t.BarrierGrowth, t.LastBarrier)), min(e.Lowest-clearance*t.typical, 0)
	if e.Lowest /= t.TauMax; t.heldOut != nil {
		e.Validation, err = t.score(t.heldOut, t.heldOutEvents)
	}
	return e, err
}

// train leaves the State at the best epoch, or at the last if there is no early stopping.
func (t *trainer) train() (history []Epoch, stop optim.Stop, err error) {
	pieces := len(t.training)
	size := cmp.Or(t.BatchSize, max(mostParts, int(math.Ceil(batchEvents*float64(pieces)/t.events))))
	batches := (pieces-1)/size + 1
	epochs, patience := cmp.Or(t.MaxEpochs, max(usualEpochs, usualSteps/batches)), cmp.Or(t.Patience, max(patientEpochs, patientSteps/batches))
	best, bestScore, mark, marked := t.clone(), math.Inf(-1), math.Inf(-1), 0
	if t.Resume != nil && t.heldOut != nil { // resuming must not make a model worse
		if bestScore, err = t.score(t.heldOut, t.heldOutEvents); err != nil {
			return nil, stop, err
		}
	}
	t.job.Begin(epochs)
	for stop = optim.IterationLimit; len(history) < epochs && stop != optim.Converged; t.job.Advance(1) {
		e, err := t.epoch(batches)
		score, gain := e.Validation, heldOutGain
		if err == nil && t.heldOut == nil && patience > 0 {
			score, err = t.score(t.training, t.events)
			gain = trainingGain
		}
		if err != nil {
			return nil, stop, err
		}
		if history = append(history, e); patience < 0 {
			continue
		}
		if score > bestScore {
			best, bestScore = t.clone(), score
		}
		if score > mark+gain {
			mark, marked = score, len(history)
		} else if len(history)-marked >= patience {
			stop = optim.Converged
		}
	}
	if patience > 0 {
		t.State = best
	}
	return history, stop, nil
}
