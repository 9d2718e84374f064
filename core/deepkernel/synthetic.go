package deepkernel

import (
	"fmt"
	"math"
	"slices"

	"punctum/core/graph"
	"punctum/core/job"
)

// SettingNames lists the paper's synthetic settings.
var SettingNames = []string{"path3", "ring16", "ring50", "grid225"}

// Setting is a true model, the graph that a fit is told of, and the end of a sequence.
type Setting struct {
	Model *Model
	Graph *Support
	End   float64
}

// settingCells makes the tables of the true kernels accurate to 1e-5.
const settingCells = 2000

func tabulate(to float64, f func(float64) float64) []Curve {
	c := make(Curve, settingCells+1)
	for k := range c {
		c[k] = f(to * float64(k) / settingCells)
	}
	return []Curve{c}
}

// NewSetting returns one of the SettingNames. The paper gives no weights or window for the last two.
func NewSetting(j job.Job, name string) (s Setting, err error) {
	var links, weights graph.Edges
	m := &Model{TauMax: 5, Lag: tabulate(5, func(lag float64) float64 { return 2 * math.Exp(-2*lag) })}
	if s = (Setting{Model: m, End: 50}); name == "path3" || name == "ring16" {
		m.Lag = tabulate(5, func(lag float64) float64 { return math.Exp(-2 * lag) })
		m.Span = Span{0, 10 * math.Pi, true}
		m.Time = tabulate(m.Span.To, func(t float64) float64 { return 0.75 * (1 + math.Cos(0.2*t)) })
	}
	switch name {
	case "path3":
		m.Baseline, links = []float64{0.3, 0.3, 0.3}, graph.Edges{Source: []int32{0, 1}, Target: []int32{1, 2}}
		weights = graph.Edges{Source: []int32{0, 1, 2, 1, 1}, Target: []int32{0, 1, 2, 0, 2}, Weight: []float64{0.25, 0.35, 0.25, -0.04, 0.08}}
	case "ring16":
		m.Baseline = slices.Repeat([]float64{0.1}, 16)
		links, weights, err = ring16(j)
	case "ring50":
		m.Baseline, s.End = slices.Repeat([]float64{0.5}, 50), 10
		links, weights = ring50()
	case "grid225":
		m.Baseline, s.End = slices.Repeat([]float64{0.2}, 225), 8
		links, weights = grid225()
	default:
		err = fmt.Errorf("there is no setting %.40q", name)
	}
	if err != nil {
		return s, err
	}
	s.Graph = Neighbours(links, m.Nodes(), false)
	return s, m.SetEdges([]graph.Edges{weights})
}

func ring16(j job.Job) (links, weights graph.Edges, err error) {
	const nodes = 16
	for u := range nodes {
		links.Add(u, (u+1)%nodes, 1)
		links.Add(u, (u+2)%nodes, 1)
	}
	a := &Architecture{Basis: Chebyshev, TimeRank: 1, GraphRank: 3, Graph: Neighbours(links, nodes, false), Rates: make([]float64, nodes)}
	s, t, err := newFilters(j, a)
	if err != nil {
		return links, weights, err
	}
	for e, u := range s.Sources() {
		weights.Add(int(u), int(s.Target[e]), 0.2*t[0].values[e]-0.3*t[1].values[e]+0.1*t[2].values[e])
	}
	return links, weights, nil
}

// ring50 has three central nodes, joined to each other, about which self-excitation peaks.
func ring50() (links, weights graph.Edges) {
	const nodes = 50
	centres := []int{8, 25, 42}
	for u := range nodes {
		own := 0.1
		for _, centre := range centres {
			own += 0.3 * math.Exp(-float64((u-centre)*(u-centre))/18)
		}
		links.Add(u, (u+1)%nodes, 1)
		weights.Add(u, u, own)
		weights.Add(u, (u+1)%nodes, 0.05)
		weights.Add((u+1)%nodes, u, 0.05)
	}
	for i, u := range centres {
		v := centres[(i+1)%len(centres)]
		links.Add(u, v, 1)
		weights.Add(u, v, 0.1)
		weights.Add(v, u, 0.1)
	}
	return links, weights
}

func grid225() (links, weights graph.Edges) {
	const side = 15
	for u := range side * side {
		weights.Add(u, u, 0.145)
		for _, v := range []int{u + 1, u + side} {
			if v < side*side && (v%side > 0 || v == u+side) {
				links.Add(u, v, 1)
				weights.Add(u, v, 0.04)
				weights.Add(v, u, 0.04)
			}
		}
	}
	return links, weights
}
