package complexity

import (
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/events"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
	"punctum/core/spacetime"
)

func TestPearsonFarFromZero(t *testing.T) {
	stream, a, b := rng.Key(1).Stream(), make([]float64, 1000), make([]float64, 1000)
	var p pearson
	for i := range a {
		a[i] = stream.Uniform()
		b[i] = a[i] + stream.Uniform()
		p.add(1e6+a[i], 3*b[i])
	}
	check.Near(t, "correlation", p.value(), stat.Correlation(a, b, nil), 1e-8)
}

// At D0 the baseline's family holds the truth, so its maximum is at least as likely. Triggering is
// weak there, and a kernel that fits one chance pair is a local maximum.
func TestTheBaselineReachesTheTruthAtD0(t *testing.T) {
	truth := check.Must(level("D0").Model(still))
	for seed := range uint64(check.Runs(4)) {
		p, window := check.Must(Generate(still, truth, Run{End: 35, Seed: seed})), events.Window{End: 35}
		r := check.Must(spacetime.NewRecord(still, truth.Domain, &events.Table{
			T: p.T, X: p.X, Y: p.Y, Node: p.Node, Nodes: 1, Sequences: []events.Sequence{events.NewSequence(p.T, 0, len(p.T), window)},
		}))
		fit := check.Must(spacetime.Fit(still, r, spacetime.FitSettings{Kernel: spacetime.Kernel{TauMax: 0.5}, Conserve: true, MaxIterations: 500}))
		known := *truth
		known.Kernels = []spacetime.Kernel{{Decay: 1, Scale: 0.1, TauMax: 0.5}}
		score := func(m *spacetime.Model) float64 {
			return check.Must(check.Must(m.On(still, r)).Scores())[0].LogLikelihood()
		}
		if got, want := score(fit.Model), score(&known); got < want-1e-6 {
			t.Errorf("seed %d: the fit has %v, and the truth %v", seed, got, want)
		}
	}
}
