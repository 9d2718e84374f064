package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/deepkernel"
	"punctum/core/graph"
	"punctum/core/job"
)

// graphKernelModel is a graph kernel process with its labels and units.
type graphKernelModel struct {
	*deepkernel.Model
	timeline
	// training is nil unless the model was fitted.
	training *deepkernel.Training
}

type graphKernelSpec struct {
	header
	TauMax    float64       `json:"tau_max"`
	Terms     int           `json:"terms"`
	TimeRange *[2]float64   `json:"time_range,omitempty"`
	Periodic  bool          `json:"periodic,omitempty"`
	TimeUnit  string        `json:"time_unit,omitempty"`
	Origin    string        `json:"origin,omitempty"`
	Training  *trainingSpec `json:"training,omitempty"`
}

type trainingSpec struct {
	Basis         string  `json:"basis"`
	GraphRank     int     `json:"graph_rank"`
	Graph         bool    `json:"graph"`
	FixedBaseline bool    `json:"fixed_baseline"`
	Epochs        int     `json:"epochs"`
	Steps         int     `json:"steps"`
	Barrier       float64 `json:"barrier"`
	Bound         float64 `json:"bound"`
}

var graphKernelSpecs specReader[graphKernelSpec]

func init() { families["graph_kernel"] = decodeGraphKernel }

func (g *graphKernelModel) encode() *Model {
	spec := graphKernelSpec{header: header{3, "graph_kernel"}, TauMax: g.TauMax, Terms: len(g.Lag), TimeUnit: string(g.unit), Origin: g.origin}
	if g.Time != nil {
		spec.TimeRange, spec.Periodic = &[2]float64{g.Span.From, g.Span.To}, g.Span.Periodic
	}
	t := g.training
	var rates []float64
	if t != nil {
		s := t.State
		spec.Training = &trainingSpec{deepkernel.BasisNames[t.Basis], t.GraphRank, t.Graph != nil, t.Baseline != nil, s.Epochs, s.Steps, s.Barrier, s.Bound}
		rates = t.Rates
	}
	m := newModel(spec)
	m.Add("nodes", table.New(g.nodes.All("node"), table.Of("baseline", g.Baseline), optionalColumn("typical", rates, t != nil)))
	m.Add("edges", table.New(table.Of("source", g.Sources()), table.Of("target", g.Target)))
	m.Add("weights", table.New(table.Of("value", slices.Concat(g.Weight...))))
	m.Add("lag_basis", table.New(table.Of[float64]("value", slices.Concat(g.Lag...))))
	if g.Time != nil {
		m.Add("time_basis", table.New(table.Of[float64]("value", slices.Concat(g.Time...))))
	}
	if t == nil {
		return m
	}
	m.Add("training", table.New(table.Of("value", t.State.Parameters), table.Of("average", t.State.Average),
		table.Of("first", t.State.First), table.Of("second", t.State.Second)))
	if t.Graph != nil {
		m.Add("graph", table.New(table.Of("source", t.Graph.Sources()), table.Of("target", t.Graph.Target)))
	}
	return m
}

// termRows reads a table that has the values of each term in turn.
func (r *modelReader) termRows(name string, terms int) []deepkernel.Curve {
	values, rows := r.floats(name, "value"), make([]deepkernel.Curve, terms)
	if r.err == nil && len(values)%terms != 0 {
		r.err = fmt.Errorf("its table %s does not divide into %d terms", name, terms)
	}
	for l := range rows {
		rows[l] = values[l*(len(values)/terms):][:len(values)/terms]
	}
	return rows
}

func decodeGraphKernel(j job.Job, m *Model) (process, error) {
	spec, err := graphKernelSpecs.read(m)
	if err != nil || spec.Terms < 1 || spec.Terms > deepkernel.MostTerms {
		return nil, cmp.Or(err, fmt.Errorf("it has %d terms", spec.Terms))
	}
	g := &graphKernelModel{Model: &deepkernel.Model{TauMax: spec.TauMax}, timeline: timeline{origin: spec.Origin}}
	r := &modelReader{job: j, model: m}
	g.unit, r.err = table.ParseUnit(spec.TimeUnit)
	g.nodes, g.Baseline = readColumn(r, "nodes", "node", (*table.Column).Labels), r.floats("nodes", "baseline")
	if g.Lag = r.termRows("lag_basis", spec.Terms); spec.TimeRange != nil {
		g.Time, g.Span = r.termRows("time_basis", spec.Terms), deepkernel.Span{From: spec.TimeRange[0], To: spec.TimeRange[1], Periodic: spec.Periodic}
	}
	source, target := r.indices("edges", "source"), r.indices("edges", "target")
	terms := pluck(r.termRows("weights", spec.Terms), func(weights deepkernel.Curve) graph.Edges {
		return graph.Edges{Source: source, Target: target, Weight: weights}
	})
	if r.err == nil {
		r.err = g.complete(j, terms)
	}
	if r.err == nil && spec.Training != nil {
		g.readTraining(r, spec.Training)
	}
	return g, r.err
}

func (g *graphKernelModel) readTraining(r *modelReader, spec *trainingSpec) {
	t := &deepkernel.Training{
		Architecture: deepkernel.Architecture{
			Basis: deepkernel.Basis(slices.Index(deepkernel.BasisNames, spec.Basis)), TimeRank: len(g.Lag), GraphRank: spec.GraphRank,
			TauMax: g.TauMax, LagCells: len(g.Lag[0]) - 1, Rates: r.floats("nodes", "typical"),
		},
		State: deepkernel.State{
			Parameters: r.floats("training", "value"), Average: r.floats("training", "average"),
			First: r.floats("training", "first"), Second: r.floats("training", "second"),
			Epochs: spec.Epochs, Steps: spec.Steps, Barrier: spec.Barrier, Bound: spec.Bound,
		},
	}
	if g.training = t; g.Time != nil {
		t.Span = &g.Span
	}
	if spec.FixedBaseline {
		t.Baseline = g.Baseline
	}
	if spec.Graph {
		links := graph.Edges{Source: r.indices("graph", "source"), Target: r.indices("graph", "target")}
		links.Weight = make([]float64, len(links.Source))
		if r.err = cmp.Or(r.err, links.Check(g.Nodes())); r.err == nil {
			t.Graph = deepkernel.Neighbours(links, g.Nodes(), true)
		}
	}
	if r.err == nil && (t.Basis < 0 || spec.Epochs < 0 || spec.Steps < 0 || spec.Barrier < 0) {
		r.err = errors.New("its record of training is impossible")
	}
}

// graphKernelDescription is what describe_model has for this family alone.
var graphKernelDescription = []Output{{Name: "tau_max", Kind: KindNumber, Optional: true, Doc: "For `graph_kernel`, the longest lag at which an event acts."}}

func (g *graphKernelModel) describe(c *Call) error {
	c.Set("family", "graph_kernel")
	text := fmt.Sprintf("%d term(s), stationary", len(g.Lag))
	if g.Span.Periodic {
		text = fmt.Sprintf("%d term(s), with a period of %.6g", len(g.Lag), g.Span.To-g.Span.From)
	} else if g.Time != nil {
		text = fmt.Sprintf("%d term(s), varying from time %.6g to %.6g", len(g.Lag), g.Span.From, g.Span.To)
	}
	if t := g.training; t != nil {
		text += fmt.Sprintf("; %s of rank %d, after %d epochs", deepkernel.BasisNames[t.Basis], t.GraphRank, t.State.Epochs)
	}
	if c.Set("kernel", text); g.unit != "" {
		c.Set("time_unit", string(g.unit))
	}
	g.setParameters(c)
	return nil
}

func (g *graphKernelModel) setParameters(c *Call) {
	edges, n := g.Influence(), g.Nodes()
	c.Set("tau_max", g.TauMax)
	c.SetTable("edges", g.nodes.Column("source", edges.Source), g.nodes.Column("target", edges.Target), table.Of("weight", edges.Weight))
	c.SetLabels("nodes", g.nodes)
	if c.SetArray("baseline", g.Baseline, n); n <= mostDenseNodes {
		c.SetArray("adjacency", edges.Dense(n), n, n)
	}
}
