package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"punctum/capi/table"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// spacetimeModel is a space-time Hawkes process with its labels and clock.
type spacetimeModel struct {
	*spacetime.Model
	timeline
}

var placeRoles = []string{"x", "y"}

func newSpacetimeModel(m *spacetime.Model, known timeline) (*spacetimeModel, error) {
	known.varying, known.roles = m.Moves(), placeRoles
	if known.nodes.Len() != m.Nodes() {
		return nil, fmt.Errorf("there are %d nodes but %d backgrounds", known.nodes.Len(), m.Nodes())
	}
	_, err := known.originTime(job.Job{})
	return &spacetimeModel{m, known}, cmp.Or(err, m.Check())
}

type spacetimeSpec struct {
	header
	Backgrounds []spacetime.Background `json:"backgrounds"`
	Kernels     []spreadSpec           `json:"kernels"`
	Conserve    bool                   `json:"conserve,omitempty"`
	Unit        string                 `json:"time_unit,omitempty"`
	Origin      string                 `json:"origin,omitempty"`
	// Rasters counts the nodes that have one, so that a lost table is not taken for a background of 0.
	Rasters int `json:"rasters,omitempty"`
}

func countRasters(backgrounds []spacetime.Background) (count int) {
	for _, b := range backgrounds {
		if b.Raster != nil {
			count++
		}
	}
	return count
}

func (s *spacetimeModel) encode() *Model {
	m := newModel(spacetimeSpec{header{2, "spacetime_hawkes"}, s.Backgrounds, pluck(s.Kernels, specOfSpread), s.Conserve, string(s.unit), s.origin,
		countRasters(s.Backgrounds)})
	m.Add("nodes", table.New(s.nodes.All("node")))
	m.Add("adjacency", table.New(table.Of("weight", s.Adjacency)))
	if s.Network != nil {
		m.Add("network", networkTable(s.Network))
	} else {
		m.Add("window", windowTable(s.Window))
	}
	for node, b := range s.Backgrounds {
		if b.Raster != nil {
			m.addRaster("raster"+strconv.Itoa(node), b.Raster)
		}
	}
	return m
}

var spacetimeSpecs specReader[spacetimeSpec]

func decodeSpacetime(j job.Job, stored *Model) (process, error) {
	spec, err := spacetimeSpecs.read(stored)
	r := modelReader{j, stored, err}
	m := &spacetime.Model{Backgrounds: slices.Clone(spec.Backgrounds), Adjacency: r.floats("adjacency", "weight"), Conserve: spec.Conserve}
	known := timeline{nodes: readColumn(&r, "nodes", "node", (*table.Column).Labels), origin: spec.Origin}
	for node := range m.Backgrounds {
		name := "raster" + strconv.Itoa(node)
		if m.Backgrounds[node].Raster = r.raster(name); stored.table(name) == nil && stored.table(name+"_grid") != nil {
			r.err = cmp.Or(r.err, fmt.Errorf("it has lost the table %s", name))
		}
	}
	if lost := spec.Rasters - countRasters(m.Backgrounds); lost > 0 {
		r.err = cmp.Or(r.err, fmt.Errorf("it has lost %d raster(s)", lost))
	}
	for _, s := range spec.Kernels {
		k, err := s.kernel()
		m.Kernels, r.err = append(m.Kernels, k), cmp.Or(r.err, err)
	}
	if known.unit, err = table.ParseUnit(spec.Unit); cmp.Or(r.err, err) != nil {
		return nil, cmp.Or(r.err, err)
	}
	if t := stored.table("network"); t != nil {
		m.Network, err = networkOf(j, t)
	} else if t := stored.table("window"); t != nil {
		m.Window, err = windowOf(j, t)
	}
	if err != nil {
		return nil, err
	}
	return newSpacetimeModel(m, known)
}

func (s *spacetimeModel) describe(c *Call) error {
	background, kernel := describeBackground(&s.Backgrounds[0]), specOfSpread(s.Kernels[0]).String()
	if s.Nodes() > 1 {
		background += " for the first node"
	}
	if len(s.Kernels) > 1 {
		kernel += " for the first pair"
	}
	c.Set("family", "spacetime_hawkes")
	c.Set("background", background)
	if c.Set("kernel", kernel); s.unit != "" {
		c.Set("time_unit", string(s.unit))
	}
	_, err := s.setCoupling(c)
	return err
}

// setCoupling sets the outputs nodes, adjacency and spectral_radius.
func (s *spacetimeModel) setCoupling(c *Call) (float64, error) {
	radius, err := s.SpectralRadius(c.Job)
	c.SetLabels("nodes", s.nodes)
	c.SetArray("adjacency", s.Adjacency, s.Nodes(), s.Nodes())
	c.Set("spectral_radius", radius)
	return radius, err
}

var (
	spacetimeExample = example{}.then("kernel", "separable", "decay", 2.0, "scale", 0.05).
				then("model", "spacetime_hawkes", "baseline", 2.0, "adjacency", 0.5, "kernel", Ref{"kernel"}, "window", unitSquare)
	spacetimeEvents = spacetimeExample.then("events", "simulate", "model", Ref{"model"}, "end", 100, "seed", 1)

	spacetimeAdjacencyParam = Param{Name: "adjacency", Kind: KindArray, Required: true, Doc: "Row i, column j: the expected number of direct offspring on node i of one " +
		"event on node j, before any are lost to the boundary."}
	spreadParam         = Param{Name: "kernel", Kind: KindModel, Required: true, Doc: "From `separable`, `traveling_wave` or `entangled`."}
	spacetimeNodesParam = Param{Name: "nodes", Kind: KindVector, Doc: "The node labels. By default they count from 0."}
	originParam         = Param{Name: "origin", Kind: KindText, Doc: "The ISO date of time 0, which a moving background needs in order to meet dates."}
)

func init() {
	families["spacetime_hawkes"] = decodeSpacetime
	register(&Operation{
		Name: "spacetime_hawkes", Title: "Space-time Hawkes process",
		Doc: "Events have a time, a place and a node, which is their type. Some come from the background, and each has offspring " +
			"at lags and offsets drawn from the `kernel`.",
		Params: slices.Concat([]Param{
			{Name: "baseline", Kind: KindArray, Required: true, Doc: "The background events in a unit of time and of area, or with `background` " +
				"the factor on that: one for all nodes, or one for each."},
			spacetimeAdjacencyParam,
			spreadParam,
		}, domainParams, []Param{
			{Name: "background", Kind: KindAny, Doc: "The background's shape: `hotspots`, a Poisson model or fit, or " + rasterForms + "."},
			spacetimeNodesParam,
			originParam, timeUnitParam,
		}),
		Outputs: []Output{modelOutput}, Example: spacetimeExample,
		run: func(c *Call) error {
			s, err := readSpacetime(c)
			if err == nil {
				c.SetModel(s)
			}
			return err
		},
	})
}

// readSpacetime reads the arguments of spacetime_hawkes, of which background, origin and network need not be declared.
func readSpacetime(c *Call) (_ *spacetimeModel, err error) {
	adjacency, known := c.Array("adjacency"), timeline{nodes: table.Count(1)}
	if c.Has("origin") {
		known.origin = c.Text("origin")
	}
	if adjacency.Rank() == 2 {
		known.nodes = table.Count(adjacency.Shape[0])
	}
	if known.unit, err = table.ParseUnit(c.Text("time_unit")); err == nil && c.Has("nodes") {
		known.nodes, err = readNodes(c)
	}
	if n := known.nodes.Len(); err == nil && (n == 0 || len(adjacency.Values) != n*n || n > 1 && !slices.Equal(adjacency.Shape, []int{n, n})) {
		err = fmt.Errorf("adjacency must be a square matrix with a row for each node, not of shape %v", adjacency.Shape)
	}
	if err != nil {
		return nil, err
	}
	m, shape := &spacetime.Model{Adjacency: adjacency.Values}, &spacetime.Background{Level: 1}
	if m.Domain, m.Conserve, err = readDomain(c); err == nil && c.Has("background") {
		shape, err = readBackground(c, m.Domain)
	}
	spread, kernelErr := readPart[*spreadValue](c, "kernel", "separable")
	factors, baselineErr := known.forEachNode(c, "baseline")
	if err := cmp.Or(err, kernelErr, baselineErr); err != nil {
		return nil, err
	}
	if slices.Min(factors) < 0 {
		return nil, errors.New("baseline must not be negative")
	}
	if shape.Raster != nil {
		if err := job.Reserve(32*float64(len(factors)*shape.Raster.Cells()), "a raster for each node"); err != nil {
			return nil, err
		}
	}
	k, _ := spread.kernel() // decoding checked it
	m.Kernels, m.Backgrounds = []spacetime.Kernel{k}, pluck(factors, shape.Scaled)
	return newSpacetimeModel(m, known)
}
