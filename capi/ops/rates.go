package ops

import (
	"fmt"

	"punctum/capi/table"
	"punctum/core/graph"
	"punctum/core/hawkes"
	"punctum/core/job"
)

type coupled interface {
	radius(j job.Job) (graph.Bounds, error)
}

type stationary interface {
	stationaryRates(c *Call) error
	baselineForRates(c *Call) error
}

func init() {
	register(&Operation{
		Name:  "spectral_radius",
		Title: "Spectral radius",
		Doc: "The largest eigenvalue of the matrix of absolute weights, in memory linear in the edges. A Hawkes process " +
			"is stationary if it is below 1. The bounds meet unless there is a warning.",
		Params: []Param{{Name: "model", Kind: KindModel, Required: true, Doc: "A model, a fit or a graph."}, threadsParam},
		Outputs: []Output{
			{Name: "spectral_radius", Kind: KindNumber, Doc: "The radius, or an upper bound on it."},
			{Name: "lower", Kind: KindNumber, Doc: "A lower bound."},
		},
		Example: modelExample.then("radius", "spectral_radius", "model", Ref{"model"}),
		run: verb(func(g coupled, c *Call) error {
			radius, err := g.radius(c.Job)
			setRadius(c, radius)
			c.Set("lower", radius.Lower)
			return err
		}),
	})
	register(&Operation{
		Name:  "stationary_rates",
		Title: "Stationary rates",
		Doc: "Each node's mean rate in the long run: the solution of `rate = baseline + adjacency * rate`. A periodic baseline " +
			"counts with its mean. There is no such formula with negative weights or refractory periods.",
		Params: []Param{modelParam, threadsParam},
		Outputs: []Output{
			{Name: "rates", Kind: KindTable, Doc: "The rates.", Columns: []Field{nodeField, {"rate", "Its mean rate."}}},
		},
		Example: modelExample.then("rates", "stationary_rates", "model", Ref{"model"}),
		run:     verb(stationary.stationaryRates),
	})
	register(&Operation{
		Name:  "baseline_for_rates",
		Title: "The baseline that gives chosen rates",
		Doc: "Replaces the model's baseline by the constant `rates - adjacency * rates`. It is an error if a node's parents alone " +
			"drive it faster than its rate, as its baseline would be negative.",
		Params: []Param{
			modelParam,
			{Name: "rates", Kind: KindArray, Required: true, Doc: "The stationary rate wanted: one for all nodes, or one for each."},
			{Name: "clip", Kind: KindBool, Default: false, Doc: "Set a negative baseline to 0, with a warning. That node and its " +
				"descendants are then faster than asked."},
			threadsParam,
		},
		Outputs: []Output{
			{Name: "baselines", Kind: KindTable, Doc: "The new baseline.", Columns: []Field{nodeField, {"baseline", "Its background rate."}}},
			{Name: "model", Kind: KindModel, Doc: "The model with that baseline."},
		},
		Example: modelExample.then("balanced", "baseline_for_rates", "model", Ref{"model"}, "rates", 10),
		run:     verb(stationary.baselineForRates),
	})
}

func setRadius(c *Call, radius graph.Bounds) {
	if c.Set("spectral_radius", radius.Upper); !radius.Tight() {
		c.Warnf("the graph mixes slowly, or is procedural and large: spectral_radius is an upper bound, and the lower one is %.9g", radius.Lower)
	}
}

func (h *hawkesModel) radius(j job.Job) (graph.Bounds, error) { return h.SpectralRadius(j) }

func (h *hawkesModel) stationaryRates(c *Call) error {
	rates, err := h.StationaryRates(c.Job)
	c.SetTable("rates", h.nodes.All("node"), table.Of("rate", rates))
	return err
}

func (h *hawkesModel) baselineForRates(c *Call) error {
	rates, err := h.forEachNode(c, "rates")
	if err != nil {
		return err
	}
	baseline, err := h.BaselineFor(c.Job, rates)
	if err != nil {
		return err
	}
	negative, first := 0, ""
	for node, rate := range baseline {
		if rate >= 0 {
			continue
		}
		if baseline[node], negative = 0, negative+1; negative == 1 {
			first = fmt.Sprintf("node %.40q would need the baseline %.6g, as its parents alone give it the rate %.6g and %.6g is asked",
				h.nodes.Text(node), rate, rates[node]-rate, rates[node])
		}
	}
	if negative > 0 && !c.Bool("clip") {
		return fmt.Errorf("%s; %d node(s) are like that: raise their rates, lower the weights, or set clip", first, negative)
	} else if negative > 0 {
		c.Warnf("%d negative baseline(s) were set to 0: %s", negative, first)
	}
	h.Baseline, h.varying = hawkes.Baseline{Rates: baseline}, false
	c.SetTable("baselines", h.nodes.All("node"), table.Of("baseline", baseline))
	c.SetModel(h)
	return nil
}
