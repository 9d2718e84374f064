package ops

import (
	"cmp"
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
}

var hawkesSpecs specReader[hawkesSpec]

func init() { families["hawkes"] = decodeHawkes }

func (h *hawkesModel) encode() *Model {
	m := newModel(hawkesSpec{header{modelFormat, "hawkes"}, h.kernel, h.Baseline.Period, h.varying, string(h.unit), h.origin})
	m.Add("nodes", table.New(h.nodes.All("node")))
	m.Add("baseline", table.New(table.Of("rate", h.Baseline.Rates)))
	if h.varying {
		m.Add("breaks", table.New(table.Of("t", h.Baseline.Breaks)))
	}
	m.Add("edges", table.New(table.Of("source", h.Edges.Source), table.Of("target", h.Edges.Target),
		table.Of("weight", h.Edges.Weight), h.decayColumn()))
	return m
}

func (h *hawkesModel) decayColumn() *table.Column {
	if h.kernel != nil {
		return nil
	}
	return table.Of("decay", h.Decay)
}

func decodeHawkes(j job.Job, m *Model) (process, error) {
	spec, err := hawkesSpecs.read(m)
	h := &hawkesModel{Model: &hawkes.Model{}, timeline: timeline{origin: spec.Origin, varying: spec.Varying}, kernel: spec.Kernel}
	// Each step runs only while nothing has failed.
	column := func(name, column string, read func(c *table.Column) error) {
		var c *table.Column
		if err == nil {
			c, err = m.column(name, column)
		}
		if err == nil {
			err = read(c)
		}
	}
	floats := func(name, field string, into *[]float64) {
		column(name, field, func(c *table.Column) (err error) { *into, err = c.Floats(j); return err })
	}
	indices := func(field string, into *[]int32) {
		column("edges", field, func(c *table.Column) (err error) { *into, err = c.Indices(j); return err })
	}
	column("nodes", "node", func(c *table.Column) (err error) { h.nodes, err = c.Labels(j); return err })
	floats("baseline", "rate", &h.Baseline.Rates)
	if h.Baseline.Period = spec.Period; spec.Varying {
		floats("breaks", "t", &h.Baseline.Breaks)
	}
	indices("source", &h.Edges.Source)
	indices("target", &h.Edges.Target)
	floats("edges", "weight", &h.Edges.Weight)
	if h.kernel == nil {
		floats("edges", "decay", &h.Decay)
	} else if err == nil {
		h.Kernel, err = h.kernel.single()
	}
	if err == nil {
		h.unit, err = table.ParseUnit(spec.TimeUnit)
	}
	if err != nil {
		return nil, err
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
	{Name: "spectral_radius", Kind: KindNumber, Optional: true, Doc: "The branching ratio; the process is stationary below 1."},
	{Name: "edges", Kind: KindTable, Optional: true, Doc: "The coupling as a list.", Columns: []Field{
		{"source", "The exciting node."}, {"target", "The excited node."}, {"weight", "The expected number of direct offspring."},
		{"decay", "The edge's decay, unless all edges have one kernel. A sum of exponentials has a row for each term."},
	}},
	{Name: "nodes", Kind: KindVector, Optional: true, Doc: "The node labels, in the order of the arrays."},
	{Name: "baseline", Kind: KindArray, Optional: true, Doc: "Each node's background rate; with breaks, a row of rates for each node."},
	{Name: "adjacency", Kind: KindArray, Optional: true, Doc: "Row i, column j: the expected direct offspring on node i of an event " +
		"on node j. Absent above 2,000 nodes; use `edges`."},
	{Name: "decay", Kind: KindArray, Optional: true, Doc: "The decay of an exponential kernel: a number, or one for each term, node or pair."},
}

var adjacencyPanel = Panel{
	Title: "Adjacency", Data: "adjacency", XLabel: "source", YLabel: "target", Layers: []Layer{{Kind: "matrix", X: "nodes"}},
}

func (h *hawkesModel) describe(c *Call) error {
	c.Set("family", "hawkes")
	c.Set("background", h.previewBaseline())
	if h.unit != "" {
		c.Set("time_unit", string(h.unit))
	}
	if h.kernel != nil {
		if c.Set("kernel", h.kernel.String()); h.kernel.Decay != nil {
			c.SetArray("decay", h.kernel.Decay)
		}
	} else if len(h.Decay) > 0 {
		c.Set("kernel", fmt.Sprintf("exponential, with decays from %.6g to %.6g", slices.Min(h.Decay), slices.Max(h.Decay)))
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
	return strings.Join(parts, ", ")
}

// setParameters sets the hawkesOutputs other than decay.
func (h *hawkesModel) setParameters(c *Call) (graph.Bounds, error) {
	radius, err := h.SpectralRadius(c.Job)
	if c.Set("spectral_radius", radius.Upper); radius.Upper-radius.Lower > 1e-9*radius.Upper {
		c.Warnf("the graph mixes slowly: spectral_radius is an upper bound, and the lower one is %.9g", radius.Lower)
	}
	c.SetTable("edges", h.nodes.Column("source", h.Edges.Source), h.nodes.Column("target", h.Edges.Target),
		table.Of("weight", h.Edges.Weight), h.decayColumn())
	c.SetLabels("nodes", h.nodes)
	n := h.Nodes()
	if h.varying {
		c.SetArray("baseline", h.Baseline.Rates, n, h.Baseline.Pieces())
	} else {
		c.SetArray("baseline", h.Baseline.Rates, n)
	}
	if n <= mostDenseNodes {
		c.SetArray("adjacency", h.Edges.Dense(n), n, n)
	}
	return radius, err
}
