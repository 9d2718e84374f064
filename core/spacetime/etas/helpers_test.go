package etas

import (
	"math"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
)

var (
	free    job.Job
	unbound = math.Inf(1)
)

func temporalModel() *Model {
	return &Model{
		Parameters: Parameters{Mu: 0.5, K: 0.025, Alpha: 1.1, C: 0.01, P: 1.2},
		Magnitudes: Magnitudes{Completeness: 3, Reference: 3, Beta: 2.3, Largest: unbound},
	}
}

func planarModel(w geom.Window, plane bool) *Model {
	m := temporalModel()
	m.Region = check.Must(NewRegion(w, false, plane, 0))
	m.Parameters = Parameters{0.5 / m.Region.Area, 0.0006, 1.5, 0.01, 1.1, 30, 0.02, 0.6, 0.7}
	return m
}

// sanJacinto has about the published parameters of that fault zone.
func sanJacinto() *Model {
	return &Model{
		Parameters: Parameters{7.47e-5, 3.32e-4, 1.256, 4.09e-5, 0.819, 1022, 3.21e-3, 0.834, 0.47},
		Magnitudes: Magnitudes{Completeness: 1, Reference: 1, Step: 0.1, Beta: 2.24, Largest: unbound},
		Region:     check.Must(NewRegion(geom.Box{Left: -117, Right: -116, Bottom: 33, Top: 34}, true, true, 0)),
	}
}

// notched is wound clockwise, and has a hole that is too.
func notched() geom.Window {
	return check.Must(geom.NewPolygon(free, [][]geom.Point{
		{{X: 0, Y: 0}, {X: 0, Y: 8}, {X: 5, Y: 5}, {X: 10, Y: 9}, {X: 9, Y: 0}}, {{X: 2, Y: 1}, {X: 3, Y: 3}, {X: 4, Y: 1}},
	}))
}

// simulate draws sequences from 0, and observes them from start to the end or their last allowed event.
func simulate(m *Model, start, end float64, sequences, most int, seed uint64) *events.Table {
	sim := hawkes.Simulation{Seed: seed, MaxEvents: most}
	for range sequences {
		sim.Windows = append(sim.Windows, events.Window{End: end})
	}
	ev := &events.Table{Nodes: 1}
	for _, p := range check.Must(m.Branching().Simulate(free, sim)) {
		lo, w := len(ev.T), events.Window{Start: start, End: end}
		if p.Stopped {
			w.End = p.T[len(p.T)-1]
		}
		ev.T, ev.Node, ev.Magnitude = append(ev.T, p.T...), append(ev.Node, p.Node...), append(ev.Magnitude, p.Magnitude...)
		ev.X, ev.Y = append(ev.X, p.X...), append(ev.Y, p.Y...)
		ev.Sequences = append(ev.Sequences, events.NewSequence(ev.T, lo, len(ev.T), w))
	}
	return ev
}

func apply(j job.Job, m *Model, ev *events.Table) *Evaluator {
	return check.Must(m.On(j, check.Must(m.NewCatalogue(j, ev))))
}

func likelihood(e *Evaluator, tolerance float64) (total float64, gradient Parameters) {
	scores, gradient, err := e.Likelihood(tolerance)
	for _, s := range check.Must(scores, err) {
		total += s.LogLikelihood()
	}
	return total, gradient
}
