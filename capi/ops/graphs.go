package ops

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/graph"
	"punctum/core/job"
)

// graphValue is a generated graph, held as the rule that makes it.
type graphValue struct {
	*graph.Rule
	family     string
	procedural bool
}

// ruleSpec is the part of a rule that is not in its tables.
type ruleSpec struct {
	Random    bool   `json:"random,omitempty"`
	Children  int    `json:"children,omitempty"`
	Chain     bool   `json:"chain,omitempty"`
	SelfLoops bool   `json:"self_loops,omitempty"`
	Seed      uint64 `json:"seed"`
}

type graphSpec struct {
	header
	Rule       ruleSpec `json:"rule"`
	Procedural bool     `json:"procedural,omitempty"`
}

func specOfRule(r *graph.Rule) *ruleSpec {
	return &ruleSpec{r.Probability != nil, r.Children, r.Chain, r.SelfLoops, r.Seed}
}

func (m *Model) addRule(r *graph.Rule) {
	m.Add("blocks", table.New(table.Of("size", pluck(r.Sizes, func(size int) int32 { return int32(size) }))))
	m.Add("block_pairs", table.New(table.Of("weight", r.Weight), optionalColumn("probability", r.Probability, r.Probability != nil)))
}

func (r *modelReader) rule(spec *ruleSpec) *graph.Rule {
	rule := &graph.Rule{
		Sizes: pluck(r.indices("blocks", "size"), func(size int32) int { return int(size) }), Weight: r.floats("block_pairs", "weight"),
		Children: spec.Children, Chain: spec.Chain, SelfLoops: spec.SelfLoops, Seed: spec.Seed,
	}
	if spec.Random {
		rule.Probability = r.floats("block_pairs", "probability")
	}
	return rule
}

func (g *graphValue) encode() *Model {
	m := newModel(graphSpec{header{2, g.family}, *specOfRule(g.Rule), g.procedural})
	m.addRule(g.Rule)
	return m
}

var graphSpecs specReader[graphSpec]

func decodeGraph(j job.Job, m *Model) (process, error) {
	spec, err := graphSpecs.read(m)
	r := modelReader{j, m, err}
	g := &graphValue{r.rule(&spec.Rule), spec.Family, spec.Procedural}
	if r.err != nil {
		return nil, r.err
	}
	return g, g.Check()
}

func describeRule(r *graph.Rule) string {
	text := fmt.Sprintf("%d nodes, ", r.Nodes())
	switch {
	case r.Chain:
		return text + "each leading to the next, weight=" + preview(r.Weight)
	case r.Probability == nil:
		text += fmt.Sprintf("children=%d", r.Children)
	case len(r.Sizes) > 1:
		text += fmt.Sprintf("%d blocks, ", len(r.Sizes))
		fallthrough
	default:
		text += "probability=" + preview(r.Probability)
	}
	return text + fmt.Sprintf(", weight=%s, seed=%d", preview(r.Weight), int64(r.Seed))
}

func (g *graphValue) describe(c *Call) error {
	c.Set("family", g.family)
	c.Set("graph", describeRule(g.Rule))
	c.Set("procedural", g.procedural)
	return nil
}

func (g *graphValue) radius(j job.Job) (graph.Bounds, error) {
	children, err := g.Procedural(j)
	if err != nil {
		return graph.Bounds{}, err
	}
	return children.SpectralRadius(j)
}

// report sets the outputs of a generator.
func (g *graphValue) report(c *Call) error {
	c.SetModel(g)
	c.Set("n_nodes", g.Nodes())
	if g.procedural {
		children, err := g.Procedural(c.Job)
		if err == nil {
			c.Set("n_edges", children.Starts()[g.Nodes()])
		}
		return err
	}
	edges, err := g.Edges(c.Job)
	if errors.Is(err, job.ErrLimit) {
		return fmt.Errorf("%w; set procedural to store none", err)
	}
	c.Set("n_edges", len(edges.Weight))
	c.SetTable("edges", table.Of("source", edges.Source), table.Of("target", edges.Target), table.Of("weight", edges.Weight))
	return err
}

var (
	nodeCountParam = Param{Name: "nodes", Kind: KindInteger, Required: true, Doc: "The number of nodes."}
	weightParam    = Param{Name: "weight", Kind: KindNumber, Default: 1.0, Doc: "The weight of every edge."}
	randomParams   = []Param{
		{Name: "self_loops", Kind: KindBool, Default: false, Doc: "Let a node be its own child."}, seedParam, threadsParam,
	}
)

func registerGraph(name, title, doc string, params []Param, read func(c *Call) (*graph.Rule, error), exampleArgs ...any) {
	families[name] = decodeGraph
	random := slices.ContainsFunc(params, func(p Param) bool { return p.Name == "seed" })
	outputs := []Output{{Name: "n_nodes", Kind: KindInteger, Doc: "The number of nodes."}, {Name: "n_edges", Kind: KindInteger, Doc: "The number of edges."}}
	if random {
		outputs = append(outputs, seedOutput)
	}
	register(&Operation{
		Name: name, Title: title, Doc: doc + " Pass the result to `hawkes` as `graph`.",
		Params: slices.Concat(params, []Param{{Name: "procedural", Kind: KindBool, Default: false, Doc: "Store no edge: a model makes " +
			"a node's children again each time that it needs them. The graph, and the events simulated on it, stay the same."}}),
		Outputs: append(outputs,
			Output{Name: "edges", Kind: KindTable, Optional: true, Doc: "The edges, source by source, unless `procedural`.", Columns: []Field{
				{"source", "The parent, counting from 0."}, {"target", "The child."}, {"weight", "The weight."},
			}},
			Output{Name: "model", Kind: KindModel, Doc: "The graph."}),
		Plot:    []Panel{{Title: "Edges", Data: "edges", XLabel: "source", YLabel: "target", Layers: []Layer{{Kind: "points", X: "source", Y: "target"}}}},
		Example: example{}.then("graph", name, exampleArgs...),
		run: func(c *Call) error {
			rule, err := read(c)
			if err == nil {
				err = rule.Check()
			}
			if err != nil {
				return err
			}
			if random {
				rule.SelfLoops, rule.Seed = c.Bool("self_loops"), c.Seed()
			}
			return (&graphValue{rule, name, c.Bool("procedural")}).report(c)
		},
	})
}

func init() {
	registerGraph("erdos_renyi", "Erdos-Renyi graph",
		"Joins each ordered pair of nodes independently, or gives each node a fixed number of children, chosen at random.",
		slices.Concat([]Param{
			nodeCountParam,
			{Name: "probability", Kind: KindNumber, Positional: true, Doc: "The probability of each edge."},
			{Name: "children", Kind: KindInteger, Doc: "The exact number of each node's children, in place of `probability`."},
			weightParam,
		}, randomParams), readErdosRenyi, "nodes", 100, "probability", 0.02, "weight", 0.1, "seed", 1)
	registerGraph("cascade", "Cascade graph", "Joins each node to the next.", []Param{nodeCountParam, weightParam},
		func(c *Call) (*graph.Rule, error) {
			return &graph.Rule{Sizes: []int{c.Int("nodes")}, Weight: []float64{c.Number("weight")}, Chain: true}, nil
		}, "nodes", 100, "weight", 0.1)
	registerGraph("stochastic_block", "Stochastic block graph",
		"Puts the nodes in consecutive blocks, and joins each ordered pair independently, with a probability that depends on their blocks.",
		slices.Concat([]Param{
			{Name: "sizes", Kind: KindArray, Required: true, Doc: "The number of nodes in each block."},
			{Name: "probability", Kind: KindArray, Required: true, Doc: "Row i, column j: the probability of an edge to a node of block i " +
				"from one of block j, as in `adjacency`; or one for all."},
			{Name: "weight", Kind: KindArray, Doc: "The weight of the edges, laid out like `probability`; by default 1."},
		}, randomParams), readBlocks,
		"sizes", []float64{80, 20}, "probability", [][]float64{{0.05, 0.1}, {0.1, 0}}, "weight", [][]float64{{0.1, -0.2}, {0.1, 0}}, "seed", 1)
}

func readErdosRenyi(c *Call) (*graph.Rule, error) {
	rule := &graph.Rule{Sizes: []int{c.Int("nodes")}, Weight: []float64{c.Number("weight")}, Children: c.Int("children"), SelfLoops: c.Bool("self_loops")}
	if c.Has("probability") == c.Has("children") {
		return nil, errors.New("give either probability or children")
	}
	if c.Has("probability") {
		rule.Probability = []float64{c.Number("probability")}
	}
	return rule, nil
}

func readBlocks(c *Call) (rule *graph.Rule, err error) {
	sizes := c.Array("sizes")
	if sizes.Rank() > 1 || slices.ContainsFunc(sizes.Values, func(size float64) bool { return size != math.Trunc(size) }) {
		return nil, errors.New("sizes must be a list of whole numbers")
	}
	rule = &graph.Rule{Sizes: pluck(sizes.Values, func(size float64) int { return int(max(min(size, 1<<53), -1<<53)) })}
	blocks := len(rule.Sizes)
	matrix := func(name string, given Array) []float64 {
		switch {
		case err != nil, slices.Equal(given.Shape, []int{blocks, blocks}):
		case len(given.Values) != 1:
			err = fmt.Errorf("there are %d blocks, so %s must be one number or %[1]d by %[1]d, not of shape %[3]v", blocks, name, given.Shape)
		default:
			if err = job.Reserve(64*float64(blocks)*float64(blocks), "so many blocks"); err == nil {
				return slices.Repeat(given.Values, blocks*blocks)
			}
		}
		return given.Values
	}
	weight := Array{Values: []float64{1}}
	if c.Has("weight") {
		weight = c.Array("weight")
	}
	rule.Probability, rule.Weight = matrix("probability", c.Array("probability")), matrix("weight", weight)
	return rule, err
}
