package complexity

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/internal/panel"
	"punctum/core/spacetime"
)

func draw(c *Config, run Run) hawkes.Path {
	return check.Must(Generate(still, check.Must(c.Model(still)), run))
}

// nearRate allows for families: with the branching ratio b, a count has at most the variance mean / (1 - b)².
func nearRate(t *testing.T, name string, p hawkes.Path, end, rate, b, rounded float64) {
	t.Helper()
	check.Near(t, name+": rate", float64(len(p.T))/end, rate, rounded+check.Sigmas*math.Sqrt(rate/end)/(1-b))
}

// nearShare uses that the share without a parent is one over the mean family, whose size has the variance b / (1 - b)³.
func nearShare(t *testing.T, name string, p hawkes.Path, share, b, rounded float64) {
	t.Helper()
	var r Row
	r.summarise(p, MostTypes)
	check.Near(t, name+": share with a parent", r.Triggered, share, rounded+check.Sigmas*math.Sqrt(b/float64(len(p.T))))
}

// Fault 4: the share with a parent is the true one. Fault 2: no envelope can stop a long run.
func TestLongRunRatesAndShares(t *testing.T) {
	for name, want := range map[string][2]float64{"L0": {14.54, 0.334}, "L1": {14.53, 0.334}, "L2": {14.45, 0.330}, "L3": {14.21, 0.319}, "H0": {3.51, 0.316}} {
		end := float64(check.Runs(150_000)) / want[0]
		p := draw(level(name), Run{End: end, Seed: 1})
		nearRate(t, name, p, end, want[0], 0.4, 0.005)
		nearShare(t, name, p, want[1], 0.4, 0.0005)
		for i, parent := range p.Parent {
			if parent >= 0 && !(p.T[i] > p.T[parent] && p.T[i] <= p.T[parent]+5) {
				t.Fatalf("%s: event %d cannot be a child of %d", name, i, parent)
			}
		}
	}
}

// Fault 1.
func TestRatesCountEveryTypeAndTheArea(t *testing.T) {
	c := level("H0")
	c.Backgrounds[0].Base, c.Branching = 10, make([]float64, 9)
	nearRate(t, "three types", draw(c, Run{End: 500}), 500, 30, 0, 0)
	c.Box, c.Branching = geom.Box{Right: 2, Top: 2}, []float64{0}
	nearRate(t, "2 by 2", draw(c, Run{End: 500}), 500, 40, 0, 0)
}

// Fault 2: bursts far above any constant envelope keep their size.
func TestBurstsAreNotCapped(t *testing.T) {
	c := level("H0")
	c.Branching[0], c.Conserve, c.Kernels[0].Sigma, c.Kernels[0].TimeScale = 0.9, true, 1e-3, 1e-3
	nearRate(t, "bursts", draw(c, Run{End: 5000}), 5000, 24, 0.9, 0)
}

// Fault 3: the weights are numbers of children, with the same types at every step. Fault 10: the rate stays.
func TestCellsHoldTheirRateAndBranching(t *testing.T) {
	for _, theta := range [][Axes]float64{{}, {1, 0.95, 0, 0}, {0, 0, 0, 0.95}, {0.5, 0.5, 1, 0.5}} {
		cell := StandardCell()
		cell.Theta, cell.Rate = theta, float64(check.Runs(400))
		name, b := fmt.Sprint(theta), 0.3+0.6435*theta[Interaction]
		p := draw(check.Must(cell.Config()), Run{End: cell.Horizon, BurnIn: 25, Seed: 1})
		nearRate(t, name, p, cell.Horizon, cell.Rate, b, 0)
		if nearShare(t, name, p, b, b, 0); slices.Max(p.Node) != 5 {
			t.Errorf("%s: there are not six types", name)
		}
	}
}

// On a dense network children are proposed by their routes. The twin weighs even sites by the kernel.
func TestChildrenOnADenseNetwork(t *testing.T) {
	for _, k := range []Kernel{{TimeScale: 1, Sigma: 0.1, TauMax: 0.5}, tilted(0.95, spacetime.Product), tilted(0.5, spacetime.MultiOrigin)} {
		c := level("B0")
		c.Graph, c.Kernels[0], c.Branching[0] = &Graph{RMin: 0.05, RMax: 0.6, Nodes: 15, Seed: 1}, k, 0.9
		m := check.Must(c.Model(still))
		p, d := check.Must(Generate(still, m, Run{Count: check.Runs(2000), Seed: 1})), check.Must(k.spacetime().Density(still))
		const step = 0.002
		weights := make([]float64, 1/step)
		for i := range weights {
			panel.Each(0, 0.5, 0.02, func(lag, weight float64) { weights[i] += weight * d.At(lag, (float64(i)+0.5)*step, 0) })
		}
		view, excess, variance := m.Network.NewView(), 0.0, 0.0
		for child, parent := range p.Parent {
			if parent < 0 {
				continue
			}
			from, _ := m.Network.Snap(geom.Point{X: p.X[parent], Y: p.Y[parent]})
			to, _ := m.Network.Snap(geom.Point{X: p.X[child], Y: p.Y[child]})
			view.From(from, 0.6)
			var mass, mean, square float64
			view.Stretches(func(s geom.Stretch) {
				for i := int(s.Near / step); float64(i)*step < s.Far; i++ {
					r := (float64(i) + 0.5) * step
					part := weights[i] * (min(s.Far, r+step/2) - max(s.Near, r-step/2))
					mass, mean, square = mass+part, mean+part*r, square+part*r*r
				}
			})
			excess, variance = excess+view.To(to)-mean/mass, variance+square/mass-mean*mean/(mass*mass)
		}
		check.Near(t, "the children's distances", excess, 0, check.Sigmas*math.Sqrt(variance))
	}
}

// Fault 11.
func TestTheEndAndTheCountBothHold(t *testing.T) {
	c := level("H0")
	if p := draw(c, Run{Count: 40_000}); len(p.T) != 40_000 || p.T[len(p.T)-1] < 10_000 {
		t.Errorf("%d events up to %v", len(p.T), p.T[len(p.T)-1])
	}
	whole := draw(c, Run{Count: 100})
	if p := draw(c, Run{Count: 100, End: whole.T[99] + 1e3}); !slices.Equal(p.T, whole.T) {
		t.Error("a late end changed the events")
	}
	if p := draw(c, Run{Count: 100, End: 5}); len(p.T) == 0 || p.T[len(p.T)-1] > 5 {
		t.Errorf("an early end gave %v", p.T)
	}
	c.Backgrounds[0].Base = 0
	if _, err := Generate(still, check.Must(c.Model(still)), Run{Count: 1}); err == nil {
		t.Error("a count was cut short in silence")
	}
}

// counter counts the draws of a Breeder.
type counter struct {
	spacetime.Breeder
	calls *int
}

func (c counter) Immigrant(b *spacetime.Birthplace, after float64) (spacetime.Event, error) {
	*c.calls++
	return c.Breeder.Immigrant(b, after)
}

func (c counter) Breed(b *spacetime.Birthplace, parent *spacetime.Event) error {
	*c.calls++
	return c.Breeder.Breed(b, parent)
}

// Fault 12: an event costs at most two draws, neither of which sees the history. The benchmark has the times.
func TestWorkIsLinear(t *testing.T) {
	for _, count := range []int{100, 10_000} {
		p, calls := check.Must(check.Must(level("L3").Model(still)).Branching(still, true)), 0
		breeder := p.NewBreeder()
		p.NewBreeder = func() spacetime.Breeder { return counter{breeder, &calls} }
		check.Must(p.Simulate(still, hawkes.Simulation{Windows: []events.Window{{End: 1e9}}, MaxEvents: count}))
		if calls < count || calls > 2*count {
			t.Errorf("%d events took %d draws", count, calls)
		}
	}
}

func TestABurnInKeepsTheLineage(t *testing.T) {
	m := check.Must(level("I4").Model(still))
	whole := check.Must(m.Simulate(still, hawkes.Simulation{Windows: []events.Window{{Start: -10, End: 5}}, Parents: true}))[0]
	p := check.Must(Generate(still, m, Run{End: 5, BurnIn: 10}))
	dropped := len(whole.T) - len(p.T)
	for i, parent := range whole.Parent[dropped:] {
		switch got := p.Parent[i]; {
		case p.T[i] < 0, got >= 0 && p.T[got] != whole.T[parent], (got == hawkes.Background) != (parent < 0), got == hawkes.FromHistory && whole.T[parent] >= 0:
			t.Fatalf("event %d has the parent %d", i, got)
		}
	}
	if whole.T[dropped-1] >= 0 || !slices.Contains(p.Parent, hawkes.FromHistory) {
		t.Error("the burn-in is not what was dropped")
	}
}

func TestModelsThatAreRefused(t *testing.T) {
	for cause, spoil := range map[string]func(c *Config){
		"spectral radius": func(c *Config) { c.Branching = []float64{0, 2, 0.5, 0} },
		"cannot be a wave": func(c *Config) {
			g := StandardGraph(1, 0)
			c.Graph = &g
		},
		"near enough": func(c *Config) { c.Graph = &Graph{Theta: 1, RMin: 1e-9, RMax: 1, Nodes: 5} },
	} {
		c := level("L1")
		spoil(c)
		if _, err := c.Model(still); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}

func TestAnEventOnACutGoesToTheEarlierPart(t *testing.T) {
	if ends, rows := StandardCuts.Split([]float64{1, 7, 7.5, 8, 8.1, 10}); ends != [3]float64{7, 8, 10} || rows != [4]int{0, 2, 4, 6} {
		t.Error(ends, rows)
	}
}
