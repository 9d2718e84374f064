package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/graph"
	"punctum/core/hawkes"
	"punctum/core/job"
)

// hawkesModel is a Hawkes process with its labels and units.
type hawkesModel struct {
	*hawkes.Model
	timeline
	// kernel is nil if each edge has its own decay.
	kernel *kernelSpec
}

type hawkesSpec struct {
	header
	Kernel   *kernelSpec `json:"kernel,omitempty"`
	Period   float64     `json:"period,omitempty"`
	Varying  bool        `json:"piecewise,omitempty"`
	TimeUnit string      `json:"time_unit,omitempty"`
	Origin   string      `json:"origin,omitempty"`
	// From format 2.
	Rule       *ruleSpec `json:"rule,omitempty"`
	Delay      float64   `json:"delay,omitempty"`
	OwnDelays  bool      `json:"own_delays,omitempty"`
	Refractory bool      `json:"refractory,omitempty"`
	// From format 3.
	OwnSteps  bool     `json:"own_steps,omitempty"`
	MarkPower *float64 `json:"mark_power,omitempty"`
}

var hawkesSpecs specReader[hawkesSpec]

func init() {
	families["hawkes"] = func(j job.Job, m *Model) (process, error) { return readHawkes(j, m) }
}

func (h *hawkesModel) encode() *Model {
	spec := hawkesSpec{
		header: header{1, "hawkes"}, Kernel: h.kernel, Period: h.Baseline.Period, Varying: h.varying, TimeUnit: string(h.unit), Origin: h.origin,
		OwnDelays: len(h.Delay) > 1, Refractory: len(h.Refractory) > 0,
	}
	if len(h.Delay) == 1 {
		spec.Delay = h.Delay[0]
	}
	if h.Rule != nil {
		spec.Rule = specOfRule(h.Rule)
	}
	if h.Rule != nil || len(h.Delay) > 0 || !h.Linear() {
		spec.Format = 2
	}
	if h.Marks != nil {
		spec.Format, spec.MarkPower = 3, &h.Marks.Power
	}
	own, stepped := h.Kernel.(*hawkes.EdgeSteps)
	if stepped {
		spec.Format, spec.OwnSteps = 3, true
	}
	m := newModel(spec)
	if stepped {
		m.addOwnSteps(own)
	}
	m.Add("nodes", table.New(h.nodes.All("node"), optionalColumn("refractory", h.Refractory, spec.Refractory)))
	m.Add("baseline", table.New(table.Of("rate", h.Baseline.Rates)))
	if h.varying {
		m.Add("breaks", table.New(table.Of("t", h.Baseline.Breaks)))
	}
	if h.Marks != nil {
		m.Add("marks", table.New(table.Of("mark", h.Marks.Values)))
	}
	if h.Rule != nil {
		m.addRule(h.Rule)
	} else {
		m.Add("edges", table.New(h.edgeColumns(table.Count(h.Nodes()))...))
	}
	return m
}

func (h *hawkesModel) edgeColumns(nodes table.Labels) []*table.Column {
	return []*table.Column{
		nodes.Column("source", h.Edges.Source), nodes.Column("target", h.Edges.Target), table.Of("weight", h.Edges.Weight),
		optionalColumn("decay", h.Decay, h.kernel == nil), optionalColumn("delay", h.Delay, len(h.Delay) > 1),
	}
}

func readHawkes(j job.Job, m *Model) (*hawkesModel, error) {
	spec, err := hawkesSpecs.read(m)
	h := &hawkesModel{Model: &hawkes.Model{}, timeline: timeline{origin: spec.Origin, varying: spec.Varying}, kernel: spec.Kernel}
	r := &modelReader{j, m, err}
	h.nodes, h.Baseline.Rates = readColumn(r, "nodes", "node", (*table.Column).Labels), r.floats("baseline", "rate")
	if h.Baseline.Period = spec.Period; spec.Varying {
		h.Baseline.Breaks = r.floats("breaks", "t")
	}
	if spec.Refractory {
		h.Refractory = r.floats("nodes", "refractory")
	}
	if spec.MarkPower != nil {
		h.Marks, h.roles = &hawkes.Marks{Values: r.floats("marks", "mark"), Power: *spec.MarkPower}, []string{"mark"}
	}
	if spec.Rule != nil {
		h.Rule = r.rule(spec.Rule)
	} else {
		h.Edges = graph.Edges{Source: r.indices("edges", "source"), Target: r.indices("edges", "target"), Weight: r.floats("edges", "weight")}
	}
	if spec.OwnDelays {
		h.Delay = r.floats("edges", "delay")
	} else if spec.Delay != 0 {
		h.Delay = []float64{spec.Delay}
	}
	if h.kernel == nil {
		h.Decay = r.floats("edges", "decay")
	} else if r.err == nil && !spec.OwnSteps {
		h.Kernel, r.err = h.kernel.single()
	}
	if spec.OwnSteps {
		h.readOwnSteps(r)
	}
	if r.err == nil {
		h.unit, r.err = table.ParseUnit(spec.TimeUnit)
	}
	if r.err != nil {
		return nil, r.err
	}
	return h, h.check(j)
}

func (h *hawkesModel) check(j job.Job) error {
	_, err := h.originTime(j)
	if err := cmp.Or(err, h.Check()); err != nil {
		return err
	}
	if h.nodes.Len() != h.Nodes() {
		return fmt.Errorf("there are %d node labels for %d nodes", h.nodes.Len(), h.Nodes())
	}
	return nil
}

// A dense matrix of more nodes than this is left out of results.
const mostDenseNodes = 2000

var hawkesOutputs = []Output{
	{Name: "spectral_radius", Kind: KindNumber, Optional: true, Doc: "The branching ratio, of the absolute weights; the process is stationary below 1."},
	{Name: "edges", Kind: KindTable, Optional: true, Doc: "The coupling as a list.", Columns: []Field{
		{"source", "The exciting node."}, {"target", "The excited node."}, {"weight", "The expected number of direct offspring."},
		{"decay", "The edge's decay, unless all edges have one kernel. A sum of exponentials has a row for each term."},
		{"delay", "The edge's delay, if they differ."},
	}},
	{Name: "nodes", Kind: KindVector, Optional: true, Doc: "The node labels, in the order of the arrays."},
	{Name: "baseline", Kind: KindArray, Optional: true, Doc: "Each node's background rate; with breaks, a row of rates for each node."},
	{Name: "adjacency", Kind: KindArray, Optional: true, Doc: "Row i, column j: the expected direct offspring on node i of an event " +
		"on node j. Absent above 2,000 nodes; use `edges`."},
	{Name: "decay", Kind: KindArray, Optional: true, Doc: "The decay of an exponential kernel: a number, or one for each term, node or pair."},
}

var markPowerOutput = Output{Name: "mark_power", Kind: KindNumber, Optional: true, Doc: "With `marks`, the power of the mark that scales excitation."}

var adjacencyPanel = Panel{
	Title: "Adjacency", Data: "adjacency", XLabel: "source", YLabel: "target", Layers: []Layer{{Kind: "matrix", X: "nodes"}},
}

func (h *hawkesModel) describe(c *Call) error {
	c.Set("family", "hawkes")
	c.Set("background", h.previewBaseline())
	if h.unit != "" {
		c.Set("time_unit", string(h.unit))
	}
	if own, ok := h.Kernel.(*hawkes.EdgeSteps); ok {
		c.Set("kernel", "steps of each edge's own heights, with breaks="+preview(own.Breaks))
	} else if h.kernel != nil {
		if c.Set("kernel", h.kernel.String()); h.kernel.Decay != nil {
			c.SetArray("decay", h.kernel.Decay)
		}
	} else if len(h.Decay) > 0 {
		c.Set("kernel", fmt.Sprintf("exponential, with decays from %.6g to %.6g", slices.Min(h.Decay), slices.Max(h.Decay)))
	}
	if h.Rule != nil {
		c.Set("graph", describeRule(h.Rule))
		c.Set("procedural", true)
	}
	if len(h.Delay) == 1 {
		c.Set("delay", h.Delay[0])
	}
	if len(h.Refractory) > 0 {
		c.SetArray("refractory", h.Refractory, h.Nodes())
	}
	if h.Marks != nil {
		c.SetArray("marks", h.Marks.Values, len(h.Marks.Values))
		c.Set("mark_power", h.Marks.Power)
	}
	_, err := h.setParameters(c)
	return err
}

func (h *hawkesModel) previewBaseline() string {
	const shown = 6
	var parts []string
	for node, pieces := 0, h.Baseline.Pieces(); node < min(h.Nodes(), shown); node++ {
		parts = append(parts, fmt.Sprintf("%.40q: %s", h.nodes.Text(node), preview(h.Baseline.Rates[node*pieces:][:pieces])))
	}
	if h.Nodes() > shown {
		parts = append(parts, fmt.Sprintf("... %d nodes in all", h.Nodes()))
	}
	if len(h.Refractory) > 0 {
		return strings.Join(parts, ", ") + "; refractory " + preview(slices.Compact([]float64{slices.Min(h.Refractory), slices.Max(h.Refractory)}))
	}
	return strings.Join(parts, ", ")
}

// setParameters sets the hawkesOutputs other than decay.
func (h *hawkesModel) setParameters(c *Call) (radius graph.Bounds, err error) {
	if h.Rule == nil || !h.Rule.Large() {
		radius, err = h.SpectralRadius(c.Job)
		setRadius(c, radius)
	}
	if h.Rule == nil {
		c.SetTable("edges", h.edgeColumns(h.nodes)...)
	}
	c.SetLabels("nodes", h.nodes)
	n := h.Nodes()
	if h.varying {
		c.SetArray("baseline", h.Baseline.Rates, n, h.Baseline.Pieces())
	} else {
		c.SetArray("baseline", h.Baseline.Rates, n)
	}
	if n <= mostDenseNodes && h.Rule == nil {
		c.SetArray("adjacency", h.Edges.Dense(n), n, n)
	}
	return radius, err
}

// addOwnSteps and readOwnSteps store a step kernel for each edge. The spec has only the breaks.
func (m *Model) addOwnSteps(own *hawkes.EdgeSteps) {
	heights := make([]float64, 0, len(own.Each)*(len(own.Breaks)-1))
	for _, k := range own.Each {
		heights = append(heights, k.Heights...)
	}
	m.Add("heights", table.New(table.Of("height", heights)))
}

func (h *hawkesModel) readOwnSteps(r *modelReader) {
	heights, own := r.floats("heights", "height"), &hawkes.EdgeSteps{}
	if h.kernel != nil && h.kernel.Family == "steps" {
		own.Breaks = h.kernel.Breaks
	}
	steps := len(own.Breaks) - 1
	if r.err = cmp.Or(r.err, own.Check()); r.err == nil && len(heights) != steps*len(h.Edges.Weight) {
		r.err = errors.New("it needs a height for each step of each edge")
	}
	for h.Kernel = own; len(heights) > 0 && r.err == nil; heights = heights[steps:] {
		r.err = cmp.Or(own.Add(heights[:steps]), r.job.Poll(len(own.Each)))
	}
}
