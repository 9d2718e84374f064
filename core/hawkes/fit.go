package hawkes

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/par"
	"punctum/core/job"
	"punctum/core/kernel"
)

// Sharing says which edges have the same decay.
type Sharing int

// The ways to share decays.
const (
	Shared Sharing = iota
	PerTarget
	PerPair
)

// MaxTerms is the most exponentials that a fitted kernel can have.
const MaxTerms = 32

// FitSettings choose the model to fit. The zero value fits one exponential kernel
// with a free decay to every pair of nodes.
type FitSettings struct {
	// Terms is the number of exponentials on each edge, each with its own weight.
	Terms   int
	Sharing Sharing
	// Decays, if not nil, are held fixed. They are one for each term, one for each
	// target, or a row-major matrix with targets in rows, as Sharing says.
	Decays []float64
	// Support, if not nil, lists the only edges that may have weight.
	Support *graph.Edges
	// MaxEvaluations bounds the passes over the data in one climb.
	MaxEvaluations int
}

// Fit returns the maximum-likelihood estimate of a model with constant baselines
// and exponential kernels.
func Fit(j job.Job, ev *events.Table, settings FitSettings) (*Estimate, error) {
	settings.Terms, settings.MaxEvaluations = cmp.Or(settings.Terms, 1), cmp.Or(settings.MaxEvaluations, 500)
	if err := settings.check(ev.Nodes); err != nil {
		return nil, err
	}
	s, err := newSample(j, ev, settings)
	if err != nil {
		return nil, err
	}
	all, err := s.neighbourhoods(j, settings.Sharing == Shared)
	if err != nil {
		return nil, err
	}
	problems := [][]neighbourhood{all}
	if settings.Sharing != Shared {
		problems = slices.Collect(slices.Chunk(all, 1))
	}
	j.Begin(0)
	solutions := make([]solution, len(problems))
	err = par.For(j, len(problems), func(_, i int) error {
		search := &search{sample: s, job: j.Within(len(problems)), neighbourhoods: problems[i], maxEvaluations: settings.MaxEvaluations}
		best, err := search.solve(settings)
		if err == nil {
			solutions[i], err = newSolution(search, best)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return newEstimate(s, settings, solutions), nil
}

func (s *search) solve(settings FitSettings) (peak, error) {
	target, decays := int(s.neighbourhoods[0].targets[0]), settings.Decays
	sources := s.sources[target]
	switch {
	case len(sources) == 0 && (settings.Sharing != Shared || s.edgeless()):
		return s.withDecays([]float64{1 / s.unit}, 1, false, s.precisely) // no edge uses this decay
	case decays == nil && settings.Sharing == PerPair:
		return s.withPairDecays()
	case decays == nil:
		return s.withFreeDecays(settings.Terms)
	}
	return s.withDecays(s.heldDecays(settings, target), settings.Terms, settings.Sharing == PerPair, s.precisely)
}

// heldDecays returns those of the given decays that a target's edges have.
func (s *sample) heldDecays(settings FitSettings, target int) (decays []float64) {
	switch settings.Sharing {
	case PerTarget:
		return settings.Decays[target : target+1]
	case PerPair:
		for _, source := range s.sources[target] {
			decays = append(decays, settings.Decays[target*s.events.Nodes+int(source)])
		}
		return decays
	default:
		return settings.Decays
	}
}

func (s *FitSettings) check(nodes int) error {
	if s.Terms < 1 || s.Terms > MaxTerms {
		return fmt.Errorf("terms must be from 1 to %d, not %d", MaxTerms, s.Terms)
	}
	if s.Terms > 1 && s.Sharing != Shared {
		return errors.New("the decays of a sum of exponentials are shared by all nodes")
	}
	if want := [...]int{s.Terms, nodes, nodes * nodes}[s.Sharing]; s.Decays != nil && len(s.Decays) != want {
		return fmt.Errorf("this fit needs %d decays, not %d", want, len(s.Decays))
	}
	for _, decay := range s.Decays {
		if err := (kernel.Exponential{Decay: decay}).Check(); err != nil {
			return err
		}
	}
	if s.Support != nil {
		return s.Support.Check(nodes)
	}
	return nil
}

func newSample(j job.Job, ev *events.Table, settings FitSettings) (*sample, error) {
	return extentOf(ev, settings.Decays == nil).sample(j, ev, settings)
}

// sample is scaled by the extent, of which the table may be a part.
func (e Extent) sample(j job.Job, ev *events.Table, settings FitSettings) (*sample, error) {
	if e.Observed == 0 {
		return nil, errors.New("there are no events between start and end to fit")
	}
	s := &sample{events: ev, unit: e.Duration / float64(e.Observed)}
	if !(s.unit > 1e-200 && s.unit < 1e200) {
		return nil, fmt.Errorf("the events are observed for a time of %v; give start and end that span a usable length", e.Duration)
	}
	if err := s.checkDecays(settings.Decays); err != nil {
		return nil, err
	}
	s.slowest = math.Log(s.unit / e.Longest)
	s.fastest = s.slowest + 1
	if settings.Decays == nil {
		s.fastest = min(max(s.fastest, math.Log(s.unit/e.Shortest)), 60)
	}

	s.sources = slices.Repeat([][]int32{sequence(ev.Nodes)}, ev.Nodes)
	if settings.Support != nil {
		parents, err := settings.Support.Parents(j, ev.Nodes)
		if err != nil {
			return nil, err
		}
		for node := range s.sources {
			sources := parents.Neighbour[parents.Start[node]:parents.Start[node+1]]
			slices.Sort(sources)
			s.sources[node] = slices.Compact(sources)
		}
	}
	cells, terms := 0.0, settings.Terms
	if settings.Sharing == PerPair && settings.Decays == nil {
		terms = len(s.grid(spectrumStep))
	}
	for _, sources := range s.sources {
		cells += math.Pow(float64(terms*(len(sources)+1)), 2)
	}
	return s, job.Reserve(40*cells, fmt.Sprintf("a fit of %d nodes with this many edges (list fewer as its support)", ev.Nodes))
}
