package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/graph"
	"punctum/core/hawkes"
	"punctum/core/job"
)

func init() {
	register(&Operation{
		Name:  "hawkes",
		Title: "Multivariate Hawkes process",
		Doc: "Each node has events at its `baseline` rate, and every event has offspring on the nodes it is coupled to, " +
			"at lags drawn from the `kernel`. Give the coupling as `adjacency`, `edges` or `graph`; with none the model is Poisson.\n\n" +
			"A negative weight inhibits, and the intensity is clipped at 0. That and `refractory` need a kernel other than `power_law`.",
		Params: []Param{
			{Name: "baseline", Kind: KindArray, Required: true, Doc: "The background rate: one for all nodes, or one for each. " +
				"With `breaks`, a rate for each piece: one row for all nodes, or a row for each."},
			{Name: "adjacency", Kind: KindArray, Positional: true, Doc: "Row i, column j: the expected number of direct offspring on node i " +
				"of one event on node j. With `sum_exponential` it may be a matrix for each term."},
			{Name: "kernel", Kind: KindModel, Positional: true, Doc: "From `exponential`, `sum_exponential`, `power_law`, `box` or `steps`."},
			{Name: "edges", Kind: KindTable, Doc: "Sparse coupling: columns `source`, `target` and `weight`. A column `decay` gives each " +
				"edge its own exponential kernel, in place of `kernel`, and a column `delay` its own delay. Repeated pairs add up."},
			{Name: "graph", Kind: KindModel, Doc: "Coupling from `erdos_renyi`, `cascade` or `stochastic_block`. A procedural one needs " +
				"the same kernel and delay on all edges."},
			{Name: "delay", Kind: KindArray, Doc: "The time before an event's kernel begins: one for all edges, or a matrix laid out like `adjacency`."},
			{Name: "refractory", Kind: KindArray, Doc: "The time after an event in which its node has intensity 0: one for all nodes, or one for each."},
			{Name: "nodes", Kind: KindVector, Doc: "The node labels, or their number. By default they count from 0."},
			{Name: "breaks", Kind: KindArray, Doc: "The times at which the baseline changes: one fewer than its pieces."},
			{Name: "period", Kind: KindNumber, Doc: "Repeats the baseline's pieces with this period, from time 0."},
			{Name: "origin", Kind: KindText, Doc: "The ISO date of time 0, which a varying baseline needs in order to meet dates."},
			timeUnitParam,
			{Name: "marks", Kind: KindArray, Doc: "Gives each event a mark, drawn independently from these positive values; repeat one to make it " +
				"likelier. An event with mark m has `m^mark_power`, over its mean, times the usual offspring. Events then need a column `mark`."},
			{Name: "mark_power", Kind: KindNumber, Doc: "With `marks`; by default 1, so that excitation is in proportion to the mark."},
		},
		Outputs: []Output{modelOutput},
		Example: modelExample,
		run:     newHawkes,
	})
}

func newHawkes(c *Call) (err error) {
	h := &hawkesModel{Model: &hawkes.Model{}}
	if h.unit, err = table.ParseUnit(c.Text("time_unit")); err != nil {
		return err
	}
	h.origin = c.Text("origin")
	g, err := readPart[*graphValue](c, "graph", "erdos_renyi")
	if err != nil {
		return err
	}
	if err := h.readBaseline(c, g); err != nil {
		return err
	}
	k, err := readPart[*kernelValue](c, "kernel", "exponential")
	if err != nil {
		return err
	}
	switch {
	case c.Has("adjacency") && c.Has("edges"), g != nil && (c.Has("adjacency") || c.Has("edges")):
		return errors.New("give the coupling once: adjacency or edges, not both, or else graph")
	case g != nil:
		err = h.readGraph(c.Job, g, k)
	case c.Has("adjacency"):
		err = h.readAdjacency(c.Array("adjacency"), k)
	case c.Has("edges"):
		if err = h.readEdges(c.Job, c.Table("edges"), k); err != nil && h.Nodes() == 1 && !c.Has("nodes") {
			err = fmt.Errorf("%w (one baseline means one node, unless nodes says how many)", err)
		}
	case k != nil:
		err = errors.New("a kernel needs adjacency or edges, or a graph, to act on")
	}
	if err == nil {
		err = cmp.Or(h.readDelay(c), h.readRefractory(c), h.readMarks(c), h.check(c.Job))
	}
	if err == nil {
		c.SetModel(h)
	}
	return err
}

// readBaseline also settles the nodes.
func (h *hawkesModel) readBaseline(c *Call, g *graphValue) (err error) {
	b, given := &h.Baseline, c.Array("baseline")
	b.Breaks, b.Period, b.Rates = c.Array("breaks").Values, c.Number("period"), given.Values
	if h.varying = len(b.Breaks) > 0; c.Has("period") && (!h.varying || b.Period <= 0) {
		return errors.New("period must be positive, and goes with breaks")
	}
	forAll := given.Rank() == 0
	if h.varying {
		if forAll = given.Rank() == 1; given.Rank() == 0 || given.Rank() > 2 || given.Shape[given.Rank()-1] != b.Pieces() {
			return fmt.Errorf("breaks are the %d times at which the baseline changes, so it needs rows of %d rates, not the shape %v",
				len(b.Breaks), b.Pieces(), given.Shape)
		}
	} else if given.Rank() > 1 {
		return fmt.Errorf("a baseline of shape %v needs breaks", given.Shape)
	}
	switch adjacency := c.Array("adjacency"); {
	case c.Has("nodes"):
		if h.nodes, err = readNodes(c); err != nil {
			return err
		}
	case forAll && g != nil:
		h.nodes = table.Count(g.Nodes())
	case forAll && adjacency.Rank() >= 2 && len(adjacency.Values) > 0:
		h.nodes = table.Count(adjacency.Shape[adjacency.Rank()-1])
	default:
		h.nodes = table.Count(b.Nodes())
	}
	if forAll {
		if err := job.Reserve(24*float64(h.nodes.Len())*float64(b.Pieces()), "the baseline"); err != nil {
			return err
		}
		b.Rates = slices.Repeat(b.Rates, h.nodes.Len())
	}
	if h.nodes.Len() != b.Nodes() {
		return fmt.Errorf("there are %d nodes but baseline has rates for %d", h.nodes.Len(), b.Nodes())
	}
	return b.Check()
}

func (h *hawkesModel) readAdjacency(adjacency Array, k *kernelValue) error {
	n := h.Nodes()
	if k == nil {
		return errors.New("adjacency needs a kernel, such as exponential(decay)")
	}
	perTerm := k.Family == "sum_exponential" && slices.Equal(adjacency.Shape, []int{len(k.Decay), n, n})
	if !perTerm && !slices.Equal(adjacency.Shape, []int{n, n}) && (n > 1 || len(adjacency.Values) != 1) {
		return fmt.Errorf("the baseline has %d node(s), so adjacency must be %d by %d, not of shape %v", n, n, n, adjacency.Shape)
	}
	for i, weight := range adjacency.Values {
		target, source := i/n%n, i%n
		if weight != 0 {
			if h.Edges.Add(source, target, weight); perTerm {
				h.Decay = append(h.Decay, k.Decay[i/(n*n)])
			}
		}
	}
	if !perTerm {
		return h.applyKernel(k)
	}
	if slices.Min(k.Weights) != slices.Max(k.Weights) {
		return errors.New("an adjacency matrix for each term leaves no place for the kernel's weights; drop them")
	}
	return nil
}

func (h *hawkesModel) readEdges(j job.Job, edges *table.Table, k *kernelValue) (err error) {
	if h.Edges.Source, h.Edges.Target, err = readEnds(j, edges, h.nodes); err != nil {
		return err
	}
	weight, err := edges.Need("weight", nil)
	if err == nil {
		h.Edges.Weight, err = weight.Floats(j)
	}
	if err != nil {
		return fmt.Errorf("edges: %w", err)
	}
	delay, err := edges.Find("delay", nil)
	if delay != nil {
		h.Delay, err = delay.Floats(j)
	}
	if err != nil {
		return fmt.Errorf("edges: %w", err)
	}
	decay, err := edges.Find("decay", nil)
	switch {
	case err != nil:
		return err
	case (decay == nil) == (k == nil):
		return errors.New("edges need exactly one of: a kernel, such as exponential(decay), or a column decay")
	case decay == nil:
		return h.applyKernel(k)
	}
	h.Decay, err = decay.Floats(j)
	return err
}

func (h *hawkesModel) readGraph(j job.Job, g *graphValue, k *kernelValue) (err error) {
	switch {
	case g.Nodes() != h.Nodes():
		return fmt.Errorf("the graph has %d nodes, but baseline or nodes has %d", g.Nodes(), h.Nodes())
	case k == nil:
		return errors.New("a graph needs a kernel, such as box(width)")
	case !g.procedural:
		h.Edges, err = g.Edges(j)
	case k.Shape != nil || k.Family == "sum_exponential":
		return errors.New("a procedural graph needs one kernel for all edges, with at most one decay")
	default:
		h.Rule = g.Rule
	}
	if err != nil {
		return err
	}
	return h.applyKernel(k)
}

func (h *hawkesModel) readDelay(c *Call) error {
	switch delay, n := c.Array("delay"), h.Nodes(); {
	case !c.Has("delay"):
	case len(h.Delay) > 0:
		return errors.New("delay is given both as an option and as a column of edges")
	case len(delay.Values) == 1:
		h.Delay = delay.Values
	case h.Rule != nil || !slices.Equal(delay.Shape, []int{n, n}):
		return fmt.Errorf("delay must be one number or, unless the graph is procedural, %d by %d, not of shape %v; "+
			"a delay for each edge goes in a column of edges", n, n, delay.Shape)
	default:
		for e, target := range h.Edges.Target {
			h.Delay = append(h.Delay, delay.Values[int(target)*n+int(h.Edges.Source[e])])
		}
	}
	if len(h.Delay) > 0 && slices.Min(h.Delay) == slices.Max(h.Delay) {
		if h.Delay = h.Delay[:1]; h.Delay[0] == 0 {
			h.Delay = nil
		}
	}
	return nil
}

func (h *hawkesModel) readRefractory(c *Call) (err error) {
	if c.Has("refractory") {
		h.Refractory, err = h.forEachNode(c, "refractory")
	}
	if !slices.ContainsFunc(h.Refractory, func(period float64) bool { return period != 0 }) {
		h.Refractory = nil
	}
	return err
}

func (h *hawkesModel) readMarks(c *Call) error {
	if !c.Has("marks") {
		return c.Refuse("without marks", "mark_power")
	}
	if c.Array("marks").Rank() > 1 {
		return errors.New("marks must be one list of values, for all nodes")
	}
	h.Marks = &hawkes.Marks{Values: c.Array("marks").Values, Power: c.numberOr("mark_power", 1)}
	return nil
}

// applyKernel gives every edge the kernel, or its own part of it.
func (h *hawkesModel) applyKernel(k *kernelValue) (err error) {
	switch n := h.Nodes(); {
	case k.Family == "sum_exponential":
		if err := job.Reserve(80*float64(len(k.Decay))*float64(len(h.Edges.Weight)), "an edge for each term"); err != nil {
			return err
		}
		whole, delays, total := h.Edges, h.Delay, k.totalWeight()
		h.Edges, h.Delay = graph.Edges{}, nil
		for e, weight := range whole.Weight {
			for term, decay := range k.Decay {
				h.Edges.Add(int(whole.Source[e]), int(whole.Target[e]), weight*k.Weights[term]/total)
				if h.Decay = append(h.Decay, decay); len(delays) > 0 {
					h.Delay = append(h.Delay, delays[e])
				}
			}
		}
	case k.Shape == nil:
		h.kernel = &k.kernelSpec
		h.Kernel, err = k.single()
	case k.Shape[0] != n:
		err = fmt.Errorf("the kernel has decays for %d nodes, but there are %d", k.Shape[0], n)
	default:
		for e, target := range h.Edges.Target {
			index := int(target)
			if len(k.Shape) == 2 {
				index = index*n + int(h.Edges.Source[e])
			}
			h.Decay = append(h.Decay, k.perNode[index])
		}
	}
	return err
}
