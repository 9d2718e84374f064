package geom

import (
	"math"
	"math/rand/v2"
	"testing"

	"punctum/core/internal/check"
	"punctum/core/internal/panel"
	"punctum/core/job"
)

func TestAScatterThinsToTheGaussianOfThePath(t *testing.T) {
	const sigma, draws = 0.8, 200_000
	// The square gives routes of equal length, and the last edge is out of reach.
	a, b, c, d := Point{0, 0}, Point{1, 0}, Point{1, 1}, Point{0, 1}
	n := check.Must(NewNetwork(job.Job{}, []Point{a, b, b, c, d, c, d, a, a, c, b, {1.3, 0}, {5, 5}, {6, 5}}))
	view, random := n.NewView(), rand.New(rand.NewPCG(1, 2))
	scatter := view.NewScatter(sigma)
	for _, origin := range []Site{{0, 0.3}, {4, n.Lengths[4] / 2}, {1, 0}} {
		view.From(origin, 100)
		want, got, total, kept := make([]float64, 2*len(n.Lengths)), make([]float64, 2*len(n.Lengths)), 0.0, 0.0
		half := func(s Site) int { return 2*int(s.Edge) + min(int(2*s.Along/n.Lengths[s.Edge]), 1) }
		for edge, length := range n.Lengths {
			panel.Each(0, length, length/64, func(along, weight float64) {
				s := Site{int32(edge), along}
				mass := weight * math.Exp(-scatter.fall(view.To(s)))
				want[half(s)], total = want[half(s)]+mass, total+mass
			})
		}
		for range draws {
			if s, distance, _ := scatter.Propose(random); !math.IsInf(distance, 1) {
				check.Near(t, "distance", distance, view.To(s), 1e-12)
				got[half(s)]++
				kept++
			}
		}
		for k, mass := range want {
			check.Near(t, "count", got[k], kept*mass/total, check.Sigmas*math.Sqrt(kept*mass/total))
		}
	}
}
