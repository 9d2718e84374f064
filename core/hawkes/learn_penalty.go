package hawkes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/job"
)

// PenaltyKind is a function of the weights.
type PenaltyKind int

// The penalties.
const (
	NoPenalty  PenaltyKind = iota
	L1                     // Σ |w|
	L2                     // Σ w² / 2
	ElasticNet             // L1Ratio of L1, and the rest of L2
	Nuclear                // the sum of the singular values of the terms' adjacency matrices, side by side
)

// Penalty is added to a Learner's loss.
type Penalty struct {
	Kind    PenaltyKind
	L1Ratio float64
	// Strengths has the one to use, or else those to choose among; if none, a range is made.
	Strengths []float64
	// To choose, the share Holdout is held out: the last sequences if BySequence, and
	// otherwise the end of each window.
	Holdout    float64
	BySequence bool
}

// PathStep is the fit at one strength to the events that are not held out.
type PathStep struct {
	Strength, Loss, HeldOutLoss float64
	// Weights counts those that are not 0.
	Weights   int
	Converged bool
}

const (
	// Each step of the nuclear norm decomposes a dense matrix.
	mostNuclearNodes = 300
	mostStrengths    = 1000
	pathLength       = 25
	weakestAtMost    = 1e-4
	// An event held out may come where the fit has no intensity. Below this share of the
	// mean rate of a node, an intensity counts as that.
	heldOutFloor = 1e-3
)

func (p *Penalty) check(nodes int) error {
	switch {
	case p.Kind == Nuclear && nodes > mostNuclearNodes:
		return fmt.Errorf("%w: the nuclear norm is for at most %d nodes, not %d", job.ErrLimit, mostNuclearNodes, nodes)
	case len(p.Strengths) > mostStrengths:
		return fmt.Errorf("%w: a path has at most %d strengths", job.ErrLimit, mostStrengths)
	case p.Kind == ElasticNet && !(p.L1Ratio > 0 && p.L1Ratio < 1):
		return fmt.Errorf("l1_ratio must lie strictly between 0 and 1, not %v; the ends are the penalties l2 and l1", p.L1Ratio)
	case p.Kind != NoPenalty && len(p.Strengths) != 1 && !(p.Holdout > 0 && p.Holdout < 1):
		return fmt.Errorf("holdout must lie strictly between 0 and 1, not %v", p.Holdout)
	}
	for _, strength := range p.Strengths {
		if !(strength >= 0 && strength <= 1e30) {
			return fmt.Errorf("strength must be from 0 to 1e30, not %v", strength)
		}
	}
	return nil
}

// parts returns the multiples of L1 and L2 in a multiple of the penalty.
func (p *Penalty) parts(multiple float64) (lasso, ridge float64) {
	switch p.Kind {
	case L1:
		return multiple, 0
	case L2:
		return 0, multiple
	case ElasticNet:
		return multiple * p.L1Ratio, multiple * (1 - p.L1Ratio)
	}
	return 0, 0
}

// nuclearAt is for a problem with all the targets.
func (p *problem) nuclearAt(strength float64) *optim.Nuclear {
	if p.nuclear == nil {
		p.nuclear = &optim.Nuclear{Columns: p.Terms * p.events.Nodes, Places: make([][]int, p.events.Nodes)}
		for target, sources := range p.sources {
			for term := range p.Terms {
				for _, source := range sources {
					p.nuclear.Places[target] = append(p.nuclear.Places[target], term*p.events.Nodes+int(source))
				}
			}
		}
	}
	p.nuclear.Strength = strength * p.courses[0].observed
	return p.nuclear
}

// norm returns the penalty at a strength of 1.
func (p *problem) norm(x [][]float64) (total float64) {
	if p.Penalty.Kind == Nuclear {
		return sum(p.nuclearAt(0).SingularValues(x))
	}
	lasso, ridge := p.Penalty.parts(1)
	for _, own := range x {
		for _, w := range own[p.calendar.Pieces():] {
			total += lasso*math.Abs(w) + ridge*w*w/2
		}
	}
	return total
}

func (l *learning) holdOut() (training, heldOut *portion, err error) {
	windows := l.whole.windows
	if l.Penalty.BySequence {
		if len(windows) < 2 {
			return nil, nil, errors.New(`there is only one sequence, so none can be held out; use holdout_by="time"`)
		}
		kept := len(windows) - min(max(int(math.Round(l.Penalty.Holdout*float64(len(windows)))), 1), len(windows)-1)
		training, heldOut = l.newPortion(0, windows[:kept], false), l.newPortion(kept, windows[kept:], false)
	} else {
		training, heldOut = l.split(l.whole, 1-l.Penalty.Holdout)
	}
	if training.observed == 0 || heldOut.observed == 0 {
		return nil, nil, fmt.Errorf("%v events would be fitted and %v held out; change holdout, or give one strength", training.observed, heldOut.observed)
	}
	if piece := slices.Index(training.durations, 0); piece >= 0 {
		return nil, nil, fmt.Errorf("piece %d of the baseline (counting from 0) lies wholly in what is held out; "+
			"lower holdout, hold out sequences, or give one strength", piece)
	}
	return training, heldOut, nil
}

// choose follows the path from the strongest penalty down, each fit starting from the
// last, and returns it with the strength that does best on the events held out.
func (l *learning) choose() (path []PathStep, best float64, err error) {
	training, heldOut, err := l.holdOut()
	if err != nil {
		return nil, 0, err
	}
	found, err := l.findForm(training)
	if err != nil {
		return nil, 0, err
	}
	strengths := slices.Compact(slices.Sorted(slices.Values(l.Penalty.Strengths)))
	if slices.Reverse(strengths); len(strengths) == 0 {
		if strengths, err = l.strengths(found.form, training); err != nil {
			return nil, 0, err
		}
	}
	together := l.Penalty.Kind == Nuclear
	if err := job.Reserve(48*float64(len(strengths)*l.problems(together)), "so many strengths"); err != nil {
		return nil, 0, err
	}
	parts := make([][]PathStep, l.problems(together))
	err = l.eachProblem(together, func(j job.Job, i int, cohorts []*cohort) error {
		p, err := l.newProblem(j, cohorts, training)
		if err != nil {
			return err
		}
		test, err := l.newProblem(j, cohorts, heldOut)
		if err == nil {
			p.hold(found.form)
			test.hold(found.form)
			parts[i], err = p.follow(strengths, test)
		}
		return err
	})
	if err != nil {
		return nil, 0, err
	}
	least := math.Inf(1)
	for k, strength := range strengths {
		step := PathStep{Strength: strength, Converged: found.stop == optim.Converged}
		for _, part := range parts {
			step.Loss, step.HeldOutLoss = step.Loss+part[k].Loss, step.HeldOutLoss+part[k].HeldOutLoss
			step.Weights, step.Converged = step.Weights+part[k].Weights, step.Converged && part[k].Converged
		}
		if path = append(path, step); step.HeldOutLoss < least {
			least, best = step.HeldOutLoss, strength
		}
	}
	return path, best, nil
}

// follow returns the problem's share of each step.
func (p *problem) follow(strengths []float64, test *problem) ([]PathStep, error) {
	var x [][]float64
	// The last Newton step is taken unseen, and leaves about the square of its gain over the events.
	steps, enough := make([]PathStep, len(strengths)), p.within(1e-4, 1e-6)
	for k, strength := range strengths {
		r, err := p.solve(strength, x, enough)
		if err != nil {
			return nil, err
		}
		x = r.Local
		value, err := test.value(query{loss: p.Loss, floor: heldOutFloor}, x)
		if err != nil {
			return nil, err
		}
		steps[k] = PathStep{
			Loss: -r.Value/p.courses[0].observed - strength*p.norm(x), HeldOutLoss: -value / test.courses[0].observed,
			Converged: r.Stop == optim.Converged,
		}
		for _, own := range x {
			for _, w := range own[p.calendar.Pieces():] {
				if w != 0 {
					steps[k].Weights++
				}
			}
		}
	}
	return steps, nil
}

// strengths returns a range that falls from where all weights are 0 or, for L2, nearly so.
func (l *learning) strengths(f form, on *portion) ([]float64, error) {
	together := l.Penalty.Kind == Nuclear
	highest := make([]float64, l.problems(together))
	err := l.eachProblem(together, func(j job.Job, i int, cohorts []*cohort) error {
		p, err := l.newProblem(j, cohorts, on)
		if err == nil {
			p.hold(f)
			highest[i], err = p.strongest()
		}
		return err
	})
	top, decades := slices.Max(highest)/on.observed, 4.0
	if l.Penalty.Kind == L2 {
		decades = 6
	}
	if top == 0 {
		top = 1
	}
	// Bursts make the slopes at 0 huge, although a far weaker penalty still shrinks the weights.
	decades = max(decades, math.Log10(top/weakestAtMost))
	strengths := make([]float64, pathLength)
	for k := range strengths {
		strengths[k] = top * math.Pow(10, -decades*float64(k)/(pathLength-1))
	}
	return strengths, err
}

// strongest returns the multiple of the penalty that holds the weights at the Poisson fit.
func (p *problem) strongest() (top float64, err error) {
	x, pieces := p.start(p.held.terms, 0), p.calendar.Pieces()
	blocks, slopes := make([]optim.Block, len(x)), make([][]float64, len(x))
	for b := range blocks {
		blocks[b] = optim.Block{Gradient: make([]float64, len(x[b])), Information: make([]float64, len(x[b])*len(x[b]))}
	}
	if err := p.objective(0, 0)(optim.Point{Local: x}, blocks); err != nil {
		return 0, err
	}
	lasso, _ := p.Penalty.parts(1)
	for b, block := range blocks {
		slopes[b] = block.Gradient
		for i := pieces; i < len(x[b]); i++ {
			if !p.Signed {
				slopes[b][i] = max(slopes[b][i], 0)
			}
			if lasso > 0 {
				top = max(top, math.Abs(slopes[b][i])/lasso)
			} else {
				top = max(top, 30*block.Information[i*(len(x[b])+1)])
			}
		}
	}
	if p.Penalty.Kind == Nuclear {
		top = p.nuclearAt(0).SingularValues(slopes)[0]
	}
	return 1.01 * top, nil // clear of the edge, where rounding would decide
}
