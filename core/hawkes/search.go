package hawkes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/optim"
	"punctum/core/job"
)

// search finds the maximum for targets that share their decays. The likelihood is
// concave in the baselines and weights but can have several peaks in a decay, so
// every time scale is scanned, on a subsample when the data are plentiful, and
// only the best peaks are climbed on all the data.
type search struct {
	*sample
	job            job.Job
	neighbourhoods []neighbourhood
	maxEvaluations int
	evaluations    int
}

// peak is a local maximum of an objective.
type peak struct {
	*optim.Result
	objective *objective
}

const (
	// A decay may go this far beyond the scanned range.
	decayMargin = 3 * math.Ln2
	// A peak that gains this share of what the best one gains could still win.
	rivalShare = 0.7
)

func (s *search) objective(terms int, perSource bool, fraction float64) (*objective, error) {
	return newObjective(s.job, s.design(s.neighbourhoods, terms, perSource), fraction)
}

func (s *search) climb(o *objective, start optim.Point, enough func(value, gain float64) bool) (peak, error) {
	// A baseline near 0 may starve an event that the last objective did not hold.
	start.Local = slices.Clone(start.Local)
	for b, x := range start.Local {
		start.Local[b] = append([]float64{max(x[0], 2*o.rate(b)/starvationLimit)}, x[1:]...)
	}
	result, err := optim.Maximise(s.job, o.evaluate, start, optim.Settings{
		Lower: s.slowest - decayMargin, Upper: s.fastest + decayMargin,
		Observations: o.observed, Enough: enough, MaxEvaluations: s.maxEvaluations,
	})
	if err != nil {
		return peak{}, err
	}
	s.evaluations += result.Evaluations
	return peak{result, o}, nil
}

// precisely leaves a last step whose error, of the order of gain^1.5, is at most
// 1e-6 in the log-likelihood and far less when events are many.
func (s *search) precisely(_, gain float64) bool {
	rows, _ := s.size()
	return gain < min(1e-7+1e-10*float64(rows), 1e-4)
}

func roughly(_, gain float64) bool { return gain < 0.5 }

func (o *objective) rate(b int) float64 {
	if o.observed[b] == 0 {
		return 0
	}
	return o.observed[b] / o.parts[o.places[b].group].duration
}

// poisson returns the maximum with no excitation.
func (o *objective) poisson() float64 {
	total := 0.0
	for b, n := range o.observed {
		if n > 0 {
			total += n * (math.Log(o.rate(b)) - 1)
		}
	}
	return total
}

// neutral returns block b with half its events put down to the baseline and the
// other half shared equally among the earlier events.
func (o *objective) neutral(b int) []float64 {
	p := o.parts[o.places[b].group]
	columns, exciting := p.targets[o.places[b].class].columns, 1.0
	for _, c := range columns[1:] {
		exciting += p.exciting[p.columns[c].source]
	}
	x := slices.Repeat([]float64{min(0.5*o.observed[b]/exciting, 1)}, len(columns))
	x[0] = 0.5 * o.rate(b)
	return x
}

// startFrom returns a start near a peak of another objective, which may lack the
// last term, or a neutral one if there is no such peak.
func (o *objective) startFrom(from peak) optim.Point {
	start := optim.Point{Local: make([][]float64, len(o.nodes))}
	for b := range start.Local {
		x := o.neutral(b)
		if start.Local[b] = x; from.Result == nil {
			continue
		}
		known, trust := from.Local[b], 1.0
		if len(known) < len(x) || from.objective.observed[b] < min(3*float64(len(x)), o.observed[b]) {
			trust = 0.7
		}
		for i := range x {
			if x[i] *= 1 - trust; i < len(known) {
				x[i] += trust * known[i]
			}
		}
	}
	return start
}

// withDecays fits the baselines and weights alone.
func (s *search) withDecays(decays []float64, terms int, perSource bool, enough func(value, gain float64) bool) (peak, error) {
	whole, err := s.objective(terms, perSource, 1)
	if err != nil {
		return peak{}, err
	}
	whole.decays = decays
	var rough peak
	if fraction := s.firstFraction(terms); fraction < 1 {
		if rough, err = s.climbPart(whole, fraction, peak{}, roughly); err != nil {
			return peak{}, err
		}
	}
	return s.climbWhole(whole, rough, enough)
}

// climbPart climbs on a fraction of an objective's events.
func (s *search) climbPart(whole *objective, fraction float64, from peak, enough func(value, gain float64) bool) (peak, error) {
	o, err := newObjective(s.job, whole.design, fraction)
	if err != nil {
		return peak{}, err
	}
	o.decays = whole.decays
	return s.climb(o, o.startAt(from), enough)
}

// climbWhole climbs on all the events. Coming from a small subsample, one Newton
// step on a larger one first saves a whole pass.
func (s *search) climbWhole(whole *objective, from peak, enough func(value, gain float64) bool) (_ peak, err error) {
	const middling = 0.2
	if from.Result != nil && from.objective.fraction < middling/4 {
		near := 0.01 * middling * floats.Sum(whole.observed)
		if from, err = s.climbPart(whole, middling, from, func(_, gain float64) bool { return gain < near }); err != nil {
			return peak{}, err
		}
	}
	return s.climb(whole, whole.startAt(from), enough)
}

// startAt is startFrom with the peak's free decays.
func (o *objective) startAt(from peak) optim.Point {
	start := o.startFrom(from)
	if from.Result != nil {
		start.Shared = from.Shared
	}
	return start
}

// withFreeDecays fits the decays of the given number of terms too.
func (s *search) withFreeDecays(terms int) (peak, error) {
	whole, err := s.objective(terms, false, 1)
	if err != nil {
		return peak{}, err
	}
	var rivals []peak
	for fraction, decisive := s.firstFraction(terms), false; !decisive; fraction = worthwhile(8 * fraction) {
		var gain float64
		if rivals, gain, err = s.addTerms(terms, fraction); err != nil {
			return peak{}, err
		}
		// Noise alone gains about a quarter for each new weight.
		if decisive = fraction == 1; !decisive && gain > 30+float64(whole.parameters/terms) {
			doubt, err := rivals[0].objective.misjudged(whole)
			if err != nil {
				return peak{}, err
			}
			decisive = doubt < (1-rivalShare)*gain/fraction
		}
	}
	for i, rival := range rivals {
		if rivals[i], err = s.climbWhole(whole, rival, s.precisely); err != nil {
			return peak{}, err
		}
	}
	return slices.MinFunc(rivals, higherFirst), nil
}

// addTerms builds the kernel up term by term on a fraction of the events. It
// returns the rival peaks, best first, and what the last term gained.
func (s *search) addTerms(terms int, fraction float64) (rivals []peak, gain float64, err error) {
	var fewer peak
	for k := 1; k <= terms; k++ {
		o, err := s.objective(k, false, fraction)
		if err != nil {
			return nil, 0, err
		}
		floor := o.poisson()
		if k > 1 {
			floor = fewer.Value
		}
		if rivals, err = s.addTerm(o, fewer, floor); err != nil {
			return nil, 0, err
		}
		fewer, gain = rivals[0], rivals[0].Value-floor
	}
	return rivals, gain, nil
}

func higherFirst(a, b peak) int { return cmp.Compare(b.Value, a.Value) }

// addTerm returns the distinct peaks worth keeping, best first, with one term
// more than fewer, whose value is floor.
func (s *search) addTerm(o *objective, fewer peak, floor float64) ([]peak, error) {
	starts, ends, err := s.scan(o, fewer, floor)
	if err != nil {
		return nil, err
	}
	var peaks []peak
	for _, start := range starts {
		found, err := s.climb(o, start.Point, func(_, gain float64) bool { return gain < 0.05 })
		if err != nil {
			return nil, err
		}
		found.Release()
		same := func(p peak) bool {
			return slices.EqualFunc(slices.Sorted(slices.Values(p.Shared)), slices.Sorted(slices.Values(found.Shared)),
				func(a, b float64) bool { return math.Abs(a-b) < 0.2 })
		}
		if !slices.ContainsFunc(peaks, same) {
			peaks = append(peaks, found)
		}
	}
	slices.SortStableFunc(peaks, higherFirst)
	cutoff := min(floor+rivalShare*(peaks[0].Value-floor), peaks[0].Value)
	// A subsample can blur two close peaks into one, so the ends go on unclimbed.
	return append(slices.DeleteFunc(peaks, func(p peak) bool { return p.Value < cutoff }), ends...), nil
}
