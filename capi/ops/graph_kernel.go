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

const tauMaxDoc = "The longest lag at which an event acts, in the model's unit of time."

var (
	tauMaxOutput = Output{Name: "tau_max", Kind: KindNumber, Doc: "The longest lag at which an event acts."}

	graphKernelExample = example{}.then("model", "graph_kernel", "baseline", 0.5, "adjacency", [][]float64{{0.4, -0.2}, {0.3, 0.2}},
		"lag_basis", []float64{1, 0.4, 0}, "tau_max", 2.0)
	graphKernelEvents = graphKernelExample.then("events", "simulate", "model", Ref{"model"}, "end", 100, "seed", 1)
)

func init() {
	register(&Operation{
		Name:  "graph_kernel",
		Title: "Graph kernel point process",
		Doc: "An event on node u at time s adds `weight(u, v) time_basis(s) lag_basis(t - s)` to the intensity of node v, up to a lag of " +
			"`tau_max`. A kernel is a sum of such terms. Every factor may be negative; the intensity is clipped at 0. " +
			"The bases are tables, linear between their values. `fit_graph_kernel` learns them.",
		Params: []Param{
			{Name: "baseline", Kind: KindArray, Required: true, Doc: "The background rate: one for all nodes, or one for each."},
			{Name: "lag_basis", Kind: KindArray, Required: true, Doc: "Values at even lags from 0 to `tau_max`, or a row of them for each term."},
			{Name: "tau_max", Kind: KindNumber, Required: true, Doc: tauMaxDoc},
			{Name: "adjacency", Kind: KindArray, Doc: "Row i, column j: the weight from node j to node i. It may be a matrix for each term."},
			{Name: "edges", Kind: KindTable, Doc: "The weights as a list: columns `source`, `target`, `weight` and, with several terms, " +
				"`term`, counting from 0. Repeated pairs add up."},
			{Name: "time_basis", Kind: KindArray, Doc: "Values at even times across `time_range` or `period`, or a row of them for each term. By default 1."},
			{Name: "time_range", Kind: KindArray, Doc: "The first and last time of `time_basis`. Outside them it keeps the nearer value."},
			{Name: "period", Kind: KindNumber, Doc: "In place of `time_range`: `time_basis` runs from 0 to this, and repeats."},
			{Name: "nodes", Kind: KindVector, Doc: "The node labels, or their number. By default they count from 0."},
			{Name: "origin", Kind: KindText, Doc: "The ISO date of time 0, which `time_basis` needs in order to meet dates."},
			timeUnitParam,
		},
		Outputs: []Output{modelOutput},
		Example: graphKernelExample,
		run:     newGraphKernel,
	})
	register(&Operation{
		Name:  "graph_kernel_setting",
		Title: "A synthetic setting of the graph kernel paper",
		Doc: "The true model of one of the four synthetic data sets of Dong, Repasky, Cheng and Xie, with the graph that a fit is given. " +
			"The paper leaves out the weights and the windows of `ring50` and `grid225`, so those are punctum's own.",
		Params: []Param{{Name: "name", Kind: KindText, Required: true, Choices: deepkernel.SettingNames, Doc: "The setting."}},
		Outputs: []Output{
			{Name: "end", Kind: KindNumber, Doc: "The length of a sequence."}, tauMaxOutput,
			{Name: "edges", Kind: KindTable, Doc: "The graph, in both directions.", Columns: []Field{{"source", "One node."}, {"target", "Its neighbour."}}},
			modelOutput,
		},
		Example: example{}.then("setting", "graph_kernel_setting", "name", "ring16"),
		run:     graphKernelSetting,
	})
}

func graphKernelSetting(c *Call) error {
	s, err := deepkernel.NewSetting(c.Job, c.Text("name"))
	if err != nil {
		return err
	}
	nodes := table.Count(s.Model.Nodes())
	c.SetModel(&graphKernelModel{Model: s.Model, timeline: timeline{nodes: nodes}})
	c.Set("end", s.End)
	c.Set("tau_max", s.Model.TauMax)
	c.SetTable("edges", nodes.Column("source", s.Graph.Sources()), nodes.Column("target", s.Graph.Target))
	return nil
}

func newGraphKernel(c *Call) (err error) {
	g := &graphKernelModel{Model: &deepkernel.Model{TauMax: c.Number("tau_max")}, timeline: timeline{origin: c.Text("origin")}}
	if g.unit, err = table.ParseUnit(c.Text("time_unit")); err != nil {
		return err
	}
	switch baseline, adjacency := c.Array("baseline"), c.Array("adjacency"); {
	case c.Has("adjacency") == c.Has("edges"):
		return errors.New("give the weights once: adjacency or edges")
	case c.Has("nodes"):
		g.nodes, err = readNodes(c)
	case baseline.Rank() == 0 && adjacency.Rank() >= 2 && len(adjacency.Values) > 0:
		g.nodes = table.Count(adjacency.Shape[adjacency.Rank()-1])
	default:
		g.nodes = table.Count(len(baseline.Values))
	}
	if err != nil || g.nodes.Len() == 0 {
		return cmp.Or(err, errors.New("there are no nodes: baseline and nodes must not be empty"))
	}
	if g.Baseline, err = g.forEachNode(c, "baseline"); err != nil {
		return err
	}
	if g.Lag, err = readBasis(c, "lag_basis"); err != nil {
		return err
	}
	if err := g.readTimeBasis(c); err != nil {
		return err
	}
	terms := make([]graph.Edges, len(g.Lag))
	if c.Has("edges") {
		if err = g.readEdges(c.Job, c.Table("edges"), terms); err != nil && g.Nodes() == 1 && !c.Has("nodes") {
			err = fmt.Errorf("%w (one baseline means one node, unless nodes says how many)", err)
		}
	} else {
		err = g.readAdjacency(c.Array("adjacency"), terms)
	}
	if err == nil {
		err = g.complete(c.Job, terms)
	}
	if err == nil {
		c.SetModel(g)
	}
	return err
}

func readBasis(c *Call, name string) ([]deepkernel.Curve, error) {
	given := c.Array(name)
	if given.Rank() < 1 || given.Rank() > 2 || len(given.Values) == 0 || given.Rank() == 2 && given.Shape[0] > deepkernel.MostTerms {
		return nil, fmt.Errorf("%s must be a list of values, or a row of them for each of up to %d terms, not of shape %v", name, deepkernel.MostTerms, given.Shape)
	}
	return slices.Collect(slices.Chunk(deepkernel.Curve(given.Values), given.Shape[given.Rank()-1])), nil
}

func (g *graphKernelModel) readTimeBasis(c *Call) (err error) {
	switch span := c.Array("time_range").Values; {
	case !c.Has("time_basis"):
		return c.Refuse("without time_basis", "time_range", "period")
	case c.Has("period") && !c.Has("time_range"):
		g.Span = deepkernel.Span{To: c.Number("period"), Periodic: true}
	case !c.Has("period") && len(span) == 2:
		g.Span = deepkernel.Span{From: span[0], To: span[1]}
	default:
		return errors.New("time_basis needs exactly one of: time_range, which is two times, or period")
	}
	g.Time, err = readBasis(c, "time_basis")
	return err
}

func (g *graphKernelModel) readAdjacency(adjacency Array, terms []graph.Edges) error {
	n := g.Nodes()
	if !slices.Equal(adjacency.Shape, []int{len(terms), n, n}) &&
		(len(terms) > 1 || !slices.Equal(adjacency.Shape, []int{n, n}) && (n > 1 || len(adjacency.Values) != 1)) {
		return fmt.Errorf("with %d node(s) and %d term(s), adjacency must be a matrix of %[1]d by %[1]d for each term, not of shape %[3]v", n, len(terms), adjacency.Shape)
	}
	for i, weight := range adjacency.Values {
		if weight != 0 {
			terms[i/(n*n)].Add(i%n, i/n%n, weight)
		}
	}
	return nil
}

func (g *graphKernelModel) readEdges(j job.Job, edges *table.Table, terms []graph.Edges) error {
	source, target, err := readEnds(j, edges, g.nodes)
	if err != nil {
		return err
	}
	needed := []string{"weight", "term"}
	columns, err := floatsOf(j, edges, nil, needed[:min(len(terms), 2)], needed[min(len(terms), 2):]...)
	if err != nil {
		return fmt.Errorf("edges: %w", err)
	}
	for e, weight := range columns["weight"] {
		term := 0.0
		if columns["term"] != nil {
			term = columns["term"][e]
		}
		if term < 0 || term >= float64(len(terms)) || term != float64(int(term)) {
			return fmt.Errorf("edges: row %d has the term %v, but lag_basis has %d, counted from 0", e, term, len(terms))
		}
		terms[int(term)].Add(int(source[e]), int(target[e]), weight)
	}
	return nil
}

// complete sets the edges, and checks the model.
func (g *graphKernelModel) complete(j job.Job, terms []graph.Edges) error {
	if g.varying, g.steady = g.Time != nil, true; g.nodes.Len() != g.Nodes() {
		return fmt.Errorf("there are %d node labels for %d nodes", g.nodes.Len(), g.Nodes())
	}
	if err := g.SetEdges(terms); err != nil {
		return err
	}
	_, err := g.originTime(j)
	return cmp.Or(err, g.Check())
}
