package hawkes

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/optim"
	"punctum/core/job"
	"punctum/core/kernel"
)

// Loss is what a Learner minimises. With N events, and r the mean rate of a node, it is
//
//	Likelihood:   ln r - loglik / N
//	LeastSquares: Σ_i (∫ λ_i² - 2 Σ_{events s of i} λ_i(s)) / (2 r N)
//
// Neither depends on the unit of time, and they curve alike where λ is near r. With
// signed weights, least squares clips λ in the integral alone, which keeps it convex.
type Loss int

// The losses.
const (
	Likelihood Loss = iota
	LeastSquares
)

// Learner extends FitSettings to the fits that Fit does not make.
type Learner struct {
	FitSettings
	Loss    Loss
	Penalty Penalty
	// Signed allows negative weights.
	Signed bool
	// Breaks and Period are those of the Baseline.
	Breaks []float64
	Period float64
	// PowerLaw, if not nil, is the kernel. A parameter of 0 is estimated.
	PowerLaw *kernel.PowerLaw
	// Marks makes the events' marks scale excitation. A nil MarkPower is estimated.
	Marks     bool
	MarkPower *float64
}

// Learnt is the outcome of Learn. The Term of a baseline among its Parameters is the
// piece. Only the unpenalised likelihood has standard errors, AIC and BIC.
type Learnt struct {
	*Estimate
	// Objective is the loss plus Strength times the penalty.
	Objective, Strength float64
	// Path is nil unless the strength was chosen.
	Path []PathStep
}

// The derivatives in the decays are differences, whose number grows as the square of theirs.
const mostLearntDecays = 4

// Classical reports that the model and its loss are those of Fit.
func (s *Learner) Classical() bool {
	return s.Loss == Likelihood && !s.Signed && len(s.Breaks) == 0 && s.PowerLaw == nil && !s.Marks
}

// Inferential reports that the estimate is the maximum of a likelihood.
func (s *Learner) Inferential() bool { return s.Loss == Likelihood && s.Penalty.Kind == NoPenalty }

func (s *Learner) check(nodes int) error {
	baseline := Baseline{make([]float64, len(s.Breaks)+1), s.Breaks, s.Period}
	if err := cmp.Or(s.FitSettings.check(nodes), baseline.Check(), s.Penalty.check(nodes)); err != nil {
		return err
	}
	const others = "least squares, signed weights, breaks or marks"
	switch free := s.Decays == nil && !s.Classical(); {
	case s.Signed && s.PowerLaw != nil:
		return errors.New("signed weights need an exponential kernel or a sum of them, not a power law")
	case s.Signed && s.Marks:
		return errors.New("marks cannot be combined with signed weights")
	case s.PowerLaw != nil && (s.Decays != nil || s.Terms > 1 || s.Sharing != Shared):
		return errors.New("a power law has no decays or terms")
	case free && s.Sharing == PerPair:
		return errors.New("with " + others + ", a decay for each pair cannot be estimated; give decay as a matrix")
	case free && s.Terms > mostLearntDecays:
		return fmt.Errorf("%w: with %s, at most %d decays can be estimated; give decay", job.ErrLimit, others, mostLearntDecays)
	case free && s.Sharing == PerTarget && s.Marks && s.MarkPower == nil:
		return errors.New("a decay for each node and mark_power cannot both be estimated; give one of them")
	case s.MarkPower != nil:
		if err := checkMarkPower(*s.MarkPower); err != nil {
			return err
		}
	}
	if k := s.PowerLaw; k != nil {
		return kernel.PowerLaw{Exponent: cmp.Or(k.Exponent, 2), Scale: cmp.Or(k.Scale, 1)}.Check()
	}
	return nil
}

// learning is a Learner with its data. Inside, time is counted in mean gaps of a node.
type learning struct {
	*sample
	Learner
	job    job.Job
	byNode events.ByNode
	// pace is the mean rate of a node, and longestLag the most time between two events that count.
	pace, longestLag float64
	// calendar has the Breaks and the Period.
	calendar Baseline
	// cohorts lists the targets of each sweep.
	cohorts [][]int32
	shared  bool
	whole   *portion
	// The marks inside the windows, their logarithms, and the standard deviation of those.
	marks, markLogs []float64
	markSpread      float64
}

// Learn minimises the loss plus the penalty. The kernel and the power of the marks, unless
// given, are those that minimise the loss alone; so the penalised problem is convex.
func Learn(j job.Job, ev *events.Table, settings Learner) (*Learnt, error) {
	l, err := newLearning(j, ev, settings)
	if err != nil {
		return nil, err
	}
	j.Begin(0)
	out := &Learnt{}
	if len(l.Penalty.Strengths) == 1 {
		out.Strength = l.Penalty.Strengths[0]
	} else if l.Penalty.Kind != NoPenalty {
		if out.Path, out.Strength, err = l.choose(); err != nil {
			return nil, err
		}
	}
	var (
		lessons []lesson
		found   foundForm
	)
	if l.Penalty.Kind == NoPenalty && len(l.dials(l.Terms)) > 0 {
		if lessons, err = l.withFreeForm(l.whole, true); err == nil {
			found = l.formOf(lessons)
		}
	} else if found, err = l.findForm(l.whole); err == nil {
		lessons, err = l.withForm(found.form, out.Strength)
	}
	if err != nil {
		return nil, err
	}
	l.report(out, lessons, found)
	return out, nil
}

func newLearning(j job.Job, ev *events.Table, s Learner) (_ *learning, err error) {
	s.setDefaults()
	if err := s.check(ev.Nodes); err != nil {
		return nil, err
	}
	l := &learning{Learner: s, job: j, calendar: Baseline{Breaks: s.Breaks, Period: s.Period}}
	if l.sample, err = newSample(j, ev, s.FitSettings); err != nil {
		return nil, err
	}
	l.pace = 1 / (l.unit * float64(ev.Nodes))
	windows := make([]events.Window, len(ev.Sequences))
	for i, seq := range ev.Sequences {
		if windows[i], l.longestLag = seq.Window, max(l.longestLag, seq.Duration()); seq.Hi > seq.Lo {
			l.longestLag = max(l.longestLag, seq.End-ev.T[seq.Lo])
		}
	}
	if err := cmp.Or(l.checkScales(), l.checkSize(), l.readMarks()); err != nil {
		return nil, err
	}
	l.whole = l.newPortion(0, windows, false)
	if piece := slices.Index(l.whole.durations, 0); piece >= 0 {
		return nil, fmt.Errorf("piece %d of the baseline (counting from 0) is never observed; keep the breaks between start and end", piece)
	}
	l.formCohorts()
	l.byNode, err = ev.ByNode(j)
	return l, err
}

// checkScales refuses a given kernel whose squares would leave the range of the numbers.
func (l *learning) checkScales() error {
	rates := l.Decays
	if l.PowerLaw != nil && l.PowerLaw.Scale > 0 {
		rates = []float64{1 / l.PowerLaw.Scale}
	}
	for _, rate := range rates {
		if !(rate*l.longestLag > 1e-8 && rate*l.unit < 1e30) {
			return fmt.Errorf("the kernel's time scale of %.3g is out of all proportion to events that are %.3g apart; check its unit", 1/rate, l.unit)
		}
	}
	return nil
}

func (l *learning) checkSize() error {
	pieces, cells := l.calendar.Pieces(), 0.0
	for _, sources := range l.sources {
		cells += math.Pow(float64(pieces+l.Terms*len(sources)), 2)
	}
	if err := job.Reserve(40*cells, "a fit with so many pieces and edges"); err != nil {
		return err
	}
	changes := 0.0
	for _, seq := range l.events.Sequences {
		if l.Period > 0 && pieces > 1 {
			changes += seq.Duration() / l.Period * float64(pieces*l.events.Nodes)
			if !(changes <= mostBaselineChanges && math.Abs(seq.Start)/l.Period < 0x1p50) {
				return fmt.Errorf("%w: the baseline's period of %v is too short for these times; its rates may change %.0g times in all",
					job.ErrLimit, l.Period, mostBaselineChanges)
			}
		}
	}
	return nil
}

func (l *learning) readMarks() error {
	if !l.Marks {
		return nil
	}
	logs, err := logMarks(l.events)
	if err != nil {
		return err
	}
	for _, seq := range l.events.Sequences {
		l.marks, l.markLogs = append(l.marks, l.events.Mark[seq.First:seq.Hi]...), append(l.markLogs, logs[seq.First:seq.Hi]...)
	}
	mean, squares := sum(l.markLogs)/float64(len(l.marks)), 0.0
	for _, value := range l.markLogs {
		squares += (value - mean) * (value - mean)
	}
	if l.markSpread = math.Sqrt(squares / float64(len(l.marks))); l.MarkPower != nil {
		_, err = newSizing(l.markLogs, *l.MarkPower).sizesOf(l.events)
		return err
	}
	if slices.Min(l.markLogs) == slices.Max(l.markLogs) {
		return errors.New("all marks are equal, so mark_power cannot be estimated; leave out marks")
	}
	// The history's marks too must keep sizes in range.
	l.markSpread = max(l.markSpread, (slices.Max(logs)-slices.Min(logs))/20)
	return nil
}

// lesson is the solution of one problem: some cohorts that depend on no others.
type lesson struct {
	targets []int32
	optim.Point
	form       form
	dials      []dial
	idle       []bool // by dial
	covariance *optim.Covariance
	// The log-likelihood, minus the loss and the penalty, all summed over events, in the inner unit.
	logLikelihood, value, penalty float64
	stop                          optim.Stop
	evaluations                   int
}
