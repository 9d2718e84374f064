package signed

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
)

// Proposition 5.1: inhibition never explodes, and has no more events than the Poisson process.
func TestInhibitionDoesNotExplode(t *testing.T) {
	for _, jump := range []float64{-0.1, -50, -1e140} {
		m := &Model{Kernel: withJump(jump, Kernel{Decay: 1, Scale: 0.05}), Window: square, Level: 5}
		poisson := 5 * math.Exp(5)
		if p := simulate(m, 5, 1, 1)[0]; p.Stopped || len(p.T) == 0 || float64(len(p.T)) > poisson+check.Sigmas*math.Sqrt(poisson) {
			t.Errorf("the jump %v gives %d events, stopped %v", jump, len(p.T), p.Stopped)
		}
	}
}

// Proposition 5.2. With a kernel that is flat in space and time, the process is a pure birth at the
// rates exp(jump n), whose time of explosion is a sum of exponential waits.
func TestTheTimeOfExplosion(t *testing.T) {
	const jump = 0.7
	var times []float64
	for _, p := range simulate(&Model{Kernel: withJump(jump, Kernel{Decay: 1e-9, Scale: 1e4}), Window: square}, 100, check.Runs(300), 1) {
		if !p.Exploded || !p.Stopped || p.Explosion != p.T[len(p.T)-1] {
			t.Fatalf("a path of %d events did not explode at its last", len(p.T))
		}
		times = append(times, p.Explosion)
	}
	mean, variance := -1/math.Expm1(-jump), -1/math.Expm1(-2*jump)
	check.Near(t, "the mean time", stat.Mean(times, nil), mean, check.Sigmas*math.Sqrt(variance/float64(len(times))))
}

// Proposition 6.3: until the first event has recovered, the process is Poisson whatever alpha is. With
// a recovery time, a process that explodes without one lasts.
func TestRecoveryPreventsExplosion(t *testing.T) {
	count, runs := 0.0, check.Runs(200)
	for _, p := range simulate(&Model{Kernel: Kernel{Alpha: 1e100, Decay: 1, Scale: 0.1, Recovery: 1}, Window: square, Level: 2}, 1, runs, 1) {
		if count += float64(len(p.T)); p.Stopped {
			t.Fatal("it exploded within the recovery time")
		}
	}
	want := float64(runs) * math.Exp(2)
	check.Near(t, "the count", count, want, check.Sigmas*math.Sqrt(want))
	m := &Model{Kernel: withJump(3, Kernel{Decay: 4, Scale: 0.05}), Window: square, Level: 2}
	without := simulate(m, 50, 1, 1)[0]
	if m.Recovery = 0.6; !without.Exploded || simulate(m, 50, 1, 1)[0].Stopped {
		t.Error("it should explode without a recovery time, and not with one")
	}
}

func TestExplosionsEndQuickly(t *testing.T) {
	kernels := []Kernel{
		withJump(1, Kernel{Decay: 1, Scale: 0.1}), withJump(0.3, Kernel{Decay: 0.1, Scale: 0.1, Correlation: 0.95}), withJump(40, Kernel{Decay: 1, Scale: 1e-7}),
		withJump(1e140, Kernel{Decay: 1, Scale: 0.01}), withJump(1e140, Kernel{Decay: 1, Scale: 0.01, Recovery: 0.5}),
		withJump(1e3, Kernel{Decay: 1, Scale: 1e-9, Recovery: 0.5}),
	}
	if check.Runs(1) > 1 {
		kernels = append(kernels, withJump(6, Kernel{Decay: 1, Scale: 0.05, Recovery: 0.5}))
	}
	for _, k := range kernels {
		m := &Model{Kernel: k, Window: square, Level: 3}
		p := simulate(m, 100, 1, 1)[0]
		if !p.Exploded || !slices.IsSorted(p.T) || p.Explosion < p.T[len(p.T)-1] || p.Explosion < p.T[0]+k.Recovery || p.Explosion > 100 {
			t.Errorf("%+v: exploded %v at %v, after %d events", k, p.Exploded, p.Explosion, len(p.T))
		}
	}
}

// With a long recovery, a rate that the clock can still follow would give billions of events.
func TestTheDefaultCap(t *testing.T) {
	m := &Model{Kernel: withJump(20, Kernel{Decay: 0.01, Scale: 10, Recovery: 10}), Window: square, Level: -2}
	sim := hawkes.Simulation{Windows: []events.Window{{End: 5}}, History: tabulate(events.Window{Start: -11}, hawkes.Path{T: []float64{-9}, X: []float64{0.5}, Y: []float64{0.5}})}
	p := check.Must(m.Simulate(single, sim))[0]
	check.Near(t, "the events", float64(len(p.T)), spareEvents+mostGrowth*5*math.Exp(-2), 1)
	check.Near(t, "the time", p.Explosion, 1+spareEvents/math.Exp(18), 1e-4)
	sim.MaxEvents = 10
	if p = check.Must(m.Simulate(single, sim))[0]; len(p.T) != 10 || !p.Stopped || p.Exploded {
		t.Errorf("max_events gives %d events", len(p.T))
	}
}
