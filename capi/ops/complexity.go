package ops

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"punctum/capi/nest"
	"punctum/capi/table"
	"punctum/core/complexity"
	"punctum/core/spacetime"
)

var (
	standardCell = complexity.StandardCell()
	knobDocs     = [complexity.Axes]string{
		"heterogeneity of the background, from 0 to 1", "entanglement of the kernel, from 0 up to 1",
		"sparseness of the network, from 0 to 1; 0 is the plain square", "excitation between types, from 0 to 1",
	}
	indexNames = [complexity.Axes]string{"alpha_het", "alpha_ent", "alpha_topo", "alpha_graph"}

	// cellParams are the settings of the factorial design.
	cellParams = []Param{
		{Name: "types", Kind: KindInteger, Default: standardCell.Types, Doc: "The number of types. With no more than `blocks`, `alpha_graph` is 0."},
		{Name: "blocks", Kind: KindInteger, Default: standardCell.Blocks, Doc: "The number of blocks, within which types excite each other most."},
		{Name: "rate", Kind: KindNumber, Default: standardCell.Rate, Doc: "The long-run events in a unit of time, of all types together."},
		{Name: "tau_max", Kind: KindNumber, Default: standardCell.TauMax, Doc: "The longest lag."},
		{Name: "field", Kind: KindText, Default: standardCell.Field, Choices: complexity.FieldNames, Doc: "The background's shape when `theta_het` is 1."},
		shapeParam,
		{Name: "r_min", Kind: KindNumber, Default: standardCell.RMin, Doc: "The network's longest edge when `theta_topo` is 1."},
	}
	horizonParam   = Param{Name: "horizon", Kind: KindNumber, Default: standardCell.Horizon, Doc: "The field is scaled to have the mean 1 from time 0 to this."}
	graphSeedParam = Param{Name: "graph_seed", Kind: KindInteger, Default: int(standardCell.GraphSeed), Doc: "Fixes the nodes of the network."}

	recipeParams = slices.Concat([]Param{
		{Name: "level", Kind: KindText, Positional: true, Doc: "A level that `complexity_levels` lists, such as `L2`."},
		{Name: "config", Kind: KindText, Doc: "In place of `level`, a HawkesNest configuration as JSON. Its `adjacency` has amplitudes, with parents in rows."},
		{Name: "config_file", Kind: KindPath, Doc: "In place of `level`, a file with a configuration, or a `metadata.json`."},
	}, knobParams(KindNumber, "Without a level or a configuration, the ", ". By default 0."), cellParams, []Param{horizonParam, graphSeedParam})
)

func knobParams(kind Kind, before, after string) (params []Param) {
	for axis, name := range complexity.KnobNames {
		params = append(params, Param{Name: name, Kind: kind, Doc: before + knobDocs[axis] + after})
	}
	return params
}

func init() {
	register(&Operation{
		Name: "complexity_levels", Title: "Levels of the complexity benchmark",
		Doc: "Lists the suites. `entanglement` and `heterogeneity` are HawkesNest's. The others are cells of the factorial design, whose rate is " +
			"the same at every level: `joint` raises heterogeneity and entanglement together, and `background`, `interaction` and `topology` turn one knob each.",
		Params: []Param{{Name: "suite", Kind: KindText, Positional: true, Doc: "The suite; by default all.",
			Choices: slices.Compact(pluck(complexity.Levels(), func(l complexity.Level) string { return l.Suite }))}},
		Outputs: []Output{{Name: "levels", Kind: KindTable, Doc: "A row for each level. The knobs are NaN in HawkesNest's suites.", Columns: append([]Field{
			{"suite", "The suite."}, {"level", "The level."}, {"types", "The number of types."},
		}, knobFields()...)}},
		Example: example{}.then("levels", "complexity_levels", "suite", "joint"),
		run:     listLevels,
	})
	register(&Operation{
		Name: "complexity_model", Title: "A process of the complexity benchmark",
		Doc:    "The `spacetime_hawkes` model of a level, of a configuration, or of any setting of the four knobs. Its nodes are the types, from 0.",
		Params: recipeParams, Outputs: []Output{modelOutput},
		Example: example{}.then("model", "complexity_model", "level", "L2"),
		run: func(c *Call) error {
			d, err := readRecipe(c)
			if err != nil {
				return err
			}
			s, err := d.model(c)
			if err == nil {
				c.SetModel(s)
			}
			return err
		},
	})
	register(&Operation{
		Name: "complexity_config", Title: "A HawkesNest configuration",
		Doc:    "The configuration of a level or of a setting of the knobs, to edit or to give to HawkesNest. One that is given is checked and returned.",
		Params: recipeParams, Outputs: []Output{{Name: "config", Kind: KindText, Doc: "The configuration, as JSON."}},
		Example: example{}.then("config", "complexity_config", "level", "H0"),
		run: func(c *Call) error {
			d, err := readRecipe(c)
			c.Set("config", string(d.text))
			return err
		},
	})
	register(&Operation{
		Name: "complexity_indices", Title: "Indices of complexity",
		Doc: "The four indices of a level, a configuration or a setting of the knobs, by quadrature and without simulating. Each is from 0 to 1.",
		Params: slices.Concat(recipeParams, []Param{
			{Name: "end", Kind: KindNumber, Doc: "The background is averaged from time 0 to this; by default to a ladder's horizon, or else 2,000."},
			{Name: "theta_max", Kind: KindNumber, Default: complexity.ThetaMax, Doc: "Where `alpha_ent` reaches 1. HawkesNest takes 0.9."},
			threadsParam,
		}),
		Outputs: []Output{
			{Name: "alpha_het", Kind: KindNumber, Doc: "`heterogeneity / (1 + heterogeneity)`."},
			{Name: "alpha_ent", Kind: KindNumber, Doc: "`log(1 - theta^2) / log(1 - theta_max^2)`, at most 1. For a wave, theta is the correlation of lag and " +
				"offset. Different kernels count by their numbers of children."},
			{Name: "alpha_topo", Kind: KindNumber, Doc: "1 less the mean straight distance between the network's nodes over their mean distance along it."},
			{Name: "alpha_graph", Kind: KindNumber, Doc: "`min(1, cross_norm / 0.65) sqrt(modularity / max_modularity)`."},
			{Name: "heterogeneity", Kind: KindNumber, Doc: "H: the background's variance over its squared mean, for all types together."},
			{Name: "mi_true", Kind: KindNumber, Doc: "The mutual information of a child's lag and offset in the plane, in nats."},
			{Name: "background_rate", Kind: KindNumber, Doc: "The mean number of background events in a unit of time."},
			{Name: "spectral_radius", Kind: KindNumber, Doc: "Of the branching matrix."},
			{Name: "cross_norm", Kind: KindNumber, Doc: "The spectral norm of the branching matrix without its diagonal."},
			{Name: "modularity", Kind: KindNumber, Doc: "The greatest modularity of that part; above 10 types, the greatest that a greedy search finds."},
			{Name: "max_modularity", Kind: KindNumber, Doc: "Its bound."},
			{Name: "n_vertices", Kind: KindInteger, Optional: true, Doc: "Of a network."},
			{Name: "n_edges", Kind: KindInteger, Optional: true, Doc: "Of a network."},
		},
		Example: example{}.then("indices", "complexity_indices", "level", "L2"),
		run:     reportIndices,
	})
}

func knobFields() (fields []Field) {
	for axis, name := range complexity.KnobNames {
		fields = append(fields, Field{name, "The " + knobDocs[axis] + "."})
	}
	return fields
}

func listLevels(c *Call) error {
	levels := slices.DeleteFunc(complexity.Levels(), func(l complexity.Level) bool { return c.Has("suite") && l.Suite != c.Text("suite") })
	nan := math.NaN()
	cells := pluck(levels, func(l complexity.Level) *complexity.Cell {
		return cmp.Or(l.Cell, &complexity.Cell{Types: 1, Theta: [complexity.Axes]float64{nan, nan, nan, nan}})
	})
	columns := []*table.Column{
		table.Strings("suite", pluck(levels, func(l complexity.Level) string { return l.Suite })),
		table.Strings("level", pluck(levels, levelName)),
		table.Of("types", pluck(cells, func(cell *complexity.Cell) int32 { return int32(cell.Types) })),
	}
	for axis, name := range complexity.KnobNames {
		columns = append(columns, table.Of(name, pluck(cells, func(cell *complexity.Cell) float64 { return cell.Theta[axis] })))
	}
	c.SetTable("levels", columns...)
	return nil
}

func levelName(l complexity.Level) string { return l.Name }

// recipe is a process of the benchmark, with what its files call it.
type recipe struct {
	*complexity.Config
	suite, level string
	text         []byte
}

func findLevel(name string) (complexity.Level, error) {
	levels := complexity.Levels()
	if i := slices.IndexFunc(levels, func(l complexity.Level) bool { return strings.EqualFold(l.Name, name) }); i >= 0 {
		return levels[i], nil
	}
	return complexity.Level{}, unknown("level", name, pluck(levels, levelName))
}

// recipeOf also reads the graph's seed, for a level that has a graph.
func recipeOf(c *Call, l complexity.Level) (d recipe, err error) {
	if l.Cell != nil {
		l.Cell.GraphSeed = int64(c.Int("graph_seed"))
	}
	d.suite, d.level = l.Suite, l.Name
	if d.Config, err = l.Config(); err == nil {
		d.text, err = nest.FormatConfig(d.Config)
	}
	return d, err
}

// readCell reads the cellParams.
func readCell(c *Call, horizon float64) complexity.Cell {
	return complexity.Cell{
		Types: c.Int("types"), Blocks: c.Int("blocks"), Rate: c.Number("rate"), Horizon: horizon, TauMax: c.Number("tau_max"),
		RMin: c.Number("r_min"), Field: c.Text("field"), Shape: spacetime.Shape(slices.Index(spacetime.ShapeNames, c.Text("shape"))),
	}
}

// readRecipe reads the recipeParams.
func readRecipe(c *Call) (d recipe, err error) {
	sources := slices.DeleteFunc([]string{"level", "config", "config_file"}, func(name string) bool { return !c.Has(name) })
	if len(sources) == 0 {
		cell := readCell(c, c.Number("horizon"))
		for axis, name := range complexity.KnobNames {
			cell.Theta[axis] = c.Number(name)
		}
		return recipeOf(c, complexity.Level{Suite: "custom", Name: "custom", Cell: &cell})
	}
	if len(sources) > 1 {
		return d, errors.New("give only one of level, config and config_file")
	}
	settings := slices.Concat(complexity.KnobNames[:], paramNames(cellParams), []string{"horizon"})
	if err := c.Refuse("to a level or a configuration, which has its own", settings...); err != nil {
		return d, err
	}
	if c.Has("level") {
		l, err := findLevel(c.Text("level"))
		if err != nil {
			return d, err
		}
		return recipeOf(c, l)
	}
	if err := c.Refuse("to a configuration, which has its own", "graph_seed"); err != nil {
		return d, err
	}
	parse := func(r io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(r, 2*nest.MostConfigBytes))
		if err == nil {
			d.Config, d.text, err = nest.ParseConfig(text)
		}
		return err
	}
	if d.suite, d.level = "custom", "custom"; c.Has("config") {
		err = parse(strings.NewReader(c.Text("config")))
	} else {
		err = readText(c.Job, c.Text("config_file"), parse)
	}
	return d, err
}

func (d recipe) model(c *Call) (*spacetimeModel, error) {
	m, err := d.Model(c.Job)
	if err != nil {
		return nil, err
	}
	return newSpacetimeModel(m, timeline{nodes: table.Count(m.Nodes())})
}

func reportIndices(c *Call) error {
	d, err := readRecipe(c)
	if err != nil {
		return err
	}
	r, err := d.Report(c.Job, c.numberOr("end", d.Horizon()), c.Number("theta_max"))
	if err != nil {
		return err
	}
	for axis, name := range indexNames {
		c.Set(name, r.Alpha[axis])
	}
	for name, value := range map[string]float64{
		"heterogeneity": r.H, "mi_true": r.Information, "background_rate": r.Background, "spectral_radius": r.SpectralRadius,
		"cross_norm": r.Norm, "modularity": r.Modularity, "max_modularity": r.Ceiling,
	} {
		c.Set(name, value)
	}
	if d.Graph != nil {
		c.Set("n_vertices", r.Nodes)
		c.Set("n_edges", r.Edges)
	}
	return nil
}
