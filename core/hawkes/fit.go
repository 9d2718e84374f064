package hawkes

import (
	"cmp"
	"errors"
	"fmt"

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
	settings.setDefaults()
	if err := settings.check(ev.Nodes); err != nil {
		return nil, err
	}
	s, err := newSample(j, ev, settings)
	if err != nil {
		return nil, err
	}
	problems, err := s.problemsFor(j, settings.Sharing)
	if err != nil {
		return nil, err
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

func (s *FitSettings) setDefaults() {
	s.Terms, s.MaxEvaluations = cmp.Or(s.Terms, 1), cmp.Or(s.MaxEvaluations, 500)
}

func (s *FitSettings) countDecays(nodes int) int {
	return [...]int{s.Terms, nodes, nodes * nodes}[s.Sharing]
}

func (s *FitSettings) check(nodes int) error {
	if s.Terms < 1 || s.Terms > MaxTerms {
		return fmt.Errorf("terms must be from 1 to %d, not %d", MaxTerms, s.Terms)
	}
	if s.Terms > 1 && s.Sharing != Shared {
		return errors.New("the decays of a sum of exponentials are shared by all nodes")
	}
	if want := s.countDecays(nodes); s.Decays != nil && len(s.Decays) != want {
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
