package hawkes

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/internal/order"
	"punctum/core/kernel"
)

// Role is what a parameter stands for.
type Role int

// The roles of a parameter.
const (
	BaselineRole Role = iota
	WeightRole
	DecayRole
	ExponentRole
	ScaleRole
	MarkPowerRole
)

// RoleNames is indexed by Role.
var RoleNames = []string{"baseline", "weight", "decay", "exponent", "scale", "mark_power"}

func (r Role) String() string { return RoleNames[r] }

// None is the Target, Source or Term of a parameter that has none.
const None = -1

// Parameter is one estimated number.
type Parameter struct {
	Role                 Role
	Target, Source, Term int
	Value                float64
	// AtBound marks a baseline or weight of 0, or a decay at the limit of what the
	// data can resolve. Standard errors hold these fixed.
	AtBound bool
	// Idle marks a parameter of the kernel, or the marks' power, whose weights were all 0 when it
	// was estimated. Any other value would have done as well.
	Idle     bool
	solution int
	index    optim.Index
	scale    float64 // the derivative of Value in the optimiser's parameter
}

// Estimate is the outcome of Fit.
type Estimate struct {
	// Model has an edge for each weight in Parameters, in the same order.
	Model *Model
	// Parameters holds the baselines, the weights by target, source and term, then
	// the free decays. Terms with free decays run from slow to fast.
	Parameters []Parameter
	// Decays, free or fixed, are laid out as in FitSettings; NaN where no edge is.
	Decays                  []float64
	LogLikelihood, AIC, BIC float64
	// Stop is the least satisfactory reason for which any climb ended.
	Stop        optim.Stop
	Evaluations int

	covariances []*optim.Covariance
}

// Converged reports whether the estimate is a maximum.
func (e *Estimate) Converged() bool { return e.Stop == optim.Converged }

// Covariance returns the inverse observed information of two Parameters, or NaN
// if either is at a bound or not identified.
func (e *Estimate) Covariance(i, k int) float64 {
	a, b := e.Parameters[i], e.Parameters[k]
	if a.solution != b.solution {
		return 0 * e.Covariance(i, i) * e.Covariance(k, k) // independent; the product keeps a NaN
	}
	return a.scale * b.scale * e.covariances[a.solution].At(a.index, b.index)
}

// StandardError returns that of the sum of the Parameters from lo up to hi,
// leaving out those at a bound, or NaN if all are.
func (e *Estimate) StandardError(lo, hi int) float64 {
	variance := 0.0
	for i := lo; i < hi; i++ {
		for k := lo; k < hi; k++ {
			if !e.Parameters[i].AtBound && !e.Parameters[k].AtBound {
				variance += e.Covariance(i, k)
			}
		}
	}
	if variance == 0 {
		return math.NaN()
	}
	return math.Sqrt(variance)
}

// solution is what is kept of a search once its buffers are dropped.
type solution struct {
	*design
	optim.Point
	decays      []float64
	value       float64
	stop        optim.Stop
	evaluations int
	covariance  *optim.Covariance
}

func newSolution(s *search, best peak) (solution, error) {
	decays := best.objective.decays
	if len(best.Shared) > 0 {
		decays = s.decaysAt(best.Shared)
	}
	// With many events the last step is too short to change the covariance.
	if len(s.events.T) < 100_000 {
		s.evaluations++
		if err := best.Refresh(best.objective.evaluate); err != nil {
			return solution{}, err
		}
	}
	covariance, err := best.Covariance(s.job)
	return solution{best.objective.design, best.Point, decays, best.Value, best.Stop, s.evaluations, covariance}, err
}

// termOrder lists the optimiser's terms in the order in which they are reported.
func termOrder(terms int, decays []float64, free bool) []int32 {
	places := order.Indices(terms)
	if free {
		slices.SortStableFunc(places, func(a, b int32) int { return cmp.Compare(decays[a], decays[b]) })
	}
	return places
}

func (s solution) termOrder() []int32 { return termOrder(s.terms, s.decays, len(s.Shared) > 0) }

// setCriteria follows LogLikelihood.
func (e *Estimate) setCriteria(observed float64) {
	count := float64(len(e.Parameters))
	e.AIC, e.BIC = 2*count-2*e.LogLikelihood, count*math.Log(observed)-2*e.LogLikelihood
}

func newEstimate(s *sample, settings FitSettings, solutions []solution) *Estimate {
	nodes := s.events.Nodes
	e := &Estimate{Model: &Model{Baseline: Baseline{Rates: make([]float64, nodes)}}}
	e.Decays = slices.Repeat([]float64{math.NaN()}, settings.countDecays(nodes))
	for i, solved := range solutions {
		e.LogLikelihood += solved.value
		e.Stop, e.Evaluations = max(e.Stop, solved.stop), e.Evaluations+solved.evaluations
		e.covariances = append(e.covariances, solved.covariance)
		e.addBlocks(i, solved)
		e.addDecays(i, solved, settings.Sharing)
	}
	e.Parameters = byRole(e.Parameters)
	if settings.Sharing == Shared && settings.Terms == 1 && !s.edgeless() {
		e.Model.Kernel, e.Model.Decay = kernel.Exponential{Decay: e.Decays[0]}, nil
	}
	_, scored := s.size()
	e.LogLikelihood -= float64(scored) * math.Log(s.unit)
	e.setCriteria(float64(scored))
	return e
}

// byRole is a stable sort in linear time, as the parameters may be millions.
func byRole(parameters []Parameter) []Parameter {
	sorted := make([]Parameter, 0, len(parameters))
	for role := range DecayRole + 1 {
		for i := range parameters {
			if parameters[i].Role == role {
				sorted = append(sorted, parameters[i])
			}
		}
	}
	return sorted
}

func (e *Estimate) addBlocks(number int, s solution) {
	terms := s.termOrder()
	for b, x := range s.Local {
		target := int(s.nodes[b])
		add := func(role Role, source, term, position int, scale float64) {
			e.Parameters = append(e.Parameters, Parameter{
				role, target, source, term, x[position] * scale, x[position] == 0, false,
				number, optim.Index{Block: b, Position: position}, scale,
			})
		}
		add(BaselineRole, None, None, 0, 1/s.unit)
		e.Model.Baseline.Rates[target] = e.Parameters[len(e.Parameters)-1].Value
		for i, source := range s.sources[target] {
			for rank, term := range terms {
				position := 1 + int(term)*len(s.sources[target]) + i
				add(WeightRole, int(source), rank, position, 1)
				e.Model.Edges.Add(int(source), target, x[position])
				e.Model.Decay = append(e.Model.Decay, s.decays[s.decayOf(int(term), i)])
			}
		}
	}
}

func (e *Estimate) addDecays(number int, s solution, sharing Sharing) {
	acting := make([]bool, len(s.decays))
	for _, x := range s.Local {
		sources := (len(x) - 1) / s.terms
		for i, weight := range x[1:] {
			if weight != 0 {
				acting[s.decayOf(i/sources, i%sources)] = true
			}
		}
	}
	add := func(slot, k, target, source, term int) {
		if e.Decays[slot] = s.decays[k]; len(s.Shared) > 0 {
			atBound := s.Shared[k] <= s.slowest-decayMargin || s.Shared[k] >= s.fastest+decayMargin
			e.Parameters = append(e.Parameters, Parameter{
				DecayRole, target, source, term, s.decays[k], atBound, !acting[k],
				number, optim.Index{Block: optim.Shared, Position: k}, s.decays[k],
			})
		}
	}
	switch target := int(s.nodes[0]); {
	case s.parameters == len(s.nodes): // baselines only
	case sharing == Shared:
		for rank, term := range s.termOrder() {
			add(rank, int(term), None, None, rank)
		}
	case sharing == PerPair:
		for i, source := range s.sources[target] {
			add(target*s.events.Nodes+int(source), i, target, int(source), 0)
		}
	default:
		add(target, 0, target, None, 0)
	}
}
