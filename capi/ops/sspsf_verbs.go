package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/sspsf"
)

const toLattice = "to sspsf, whose time counts steps"

var (
	siteRoles  = []string{"ring", "cell"}
	siteFields = []Field{{"ring", "For `sspsf`, the ring, counting from 0 at the centre."}, {"cell", "For `sspsf`, the cell of that ring, counting from 0."}}

	galaxyOutputs = []Output{
		{Name: "galaxy", Kind: KindTable, Optional: true, Doc: "For `sspsf`, each cell that has had a star, at the end of the first sequence.",
			Columns: slices.Concat(siteFields, []Field{{"x", "Where the cell is then."}, {"y", "The place."}, {"age", "The steps since its last star."}})},
		{Name: "light", Kind: KindTable, Optional: true, Doc: "A picture of `galaxy`.",
			Columns: []Field{xField, yField, {"brightness", "`exp(-age / max(refractory, 1))`, or 0 if the cell has had no star."}}},
	}
	galaxyPanel = Panel{Title: "Galaxy", Data: "light", XLabel: "x", YLabel: "y", Map: true, Alone: true,
		Layers: []Layer{{Kind: "image", X: "x", Y: "y", Value: "brightness"}}}
)

// starTimeline finds the stars of a table by ring and cell or, failing those, by place.
func starTimeline(c *Call, name string) timeline {
	has := func(role string) bool {
		column, err := c.Table(name).Find(role, c.Mapping("columns"))
		return column != nil || err != nil
	}
	if c.Has(name) && has("x") && (c.Mapping("columns")["x"] != nil || !has("ring") || !has("cell")) {
		return timeline{roles: placeRoles, stepped: true}
	}
	return timeline{roles: siteRoles, stepped: true}
}

// placeStars turns the events of an observation into a record of the lattice.
func placeStars(c *Call, l sspsf.Lattice, o *observation) (err error) {
	if o.clock.Shifted() || o.clock.Unit != "" {
		return errors.New("the time of sspsf counts steps, so it takes small whole numbers and no dates or durations")
	}
	if o.Table == nil {
		return nil
	}
	ring, cell, x, y, byPlace := o.extra["ring"], o.extra["cell"], o.extra["x"], o.extra["y"], slices.Equal(o.roles, placeRoles)
	o.Table, err = l.Record(c.Job, o.Table, func(row, step int) (int32, error) {
		if !byPlace {
			return l.SiteOf(ring[row], cell[row])
		}
		site, inside := l.Locate(x[row], y[row], step)
		if !inside {
			return 0, fmt.Errorf("(%v, %v) is outside the disc, which has radius %d about (0, 0)", x[row], y[row], l.Rings())
		}
		return site, nil
	})
	return err
}

func observeStars(c *Call, l sspsf.Lattice) (*observation, error) {
	if err := c.Refuse(toLattice, "time_unit", "jitter", "resolution"); err != nil {
		return nil, err
	}
	o, err := readObservation(c, starTimeline(c, "events"), nil)
	if err == nil {
		err = placeStars(c, l, o)
	}
	if err == nil {
		c.Set("n_events", o.Observed())
	}
	return o, err
}

func (s sspsfModel) simulate(c *Call) error {
	if err := cmp.Or(c.Refuse(toLattice, "time_unit"),
		c.Refuse("to sspsf, which has its own disc, one algorithm, and no single parent for a star", "window", "method", "steps", "parents")); err != nil {
		return err
	}
	o, sim, err := readSimulation(c, starTimeline(c, "history"))
	if err == nil {
		err = placeStars(c, s.Lattice, o)
	}
	if err == nil && c.Has("sequences") {
		sim.Windows, err = replicate(c, sim.Windows)
		o.sequences, o.labelled = table.Count(len(sim.Windows)), true
	}
	if err != nil {
		return err
	}
	sim.History = o.Table
	paths, err := sim.Divided(c.Job, c.divider(), s.Simulate)
	if err != nil {
		return err
	}
	whole, seq, err := o.join(c.Job, paths)
	if err != nil {
		return err
	}
	x, y, err := s.Places(c.Job, whole)
	if err != nil {
		return err
	}
	c.Set("method", "lattice")
	c.Set("n_events", len(whole.T))
	c.SetTable("events", slices.Concat([]*table.Column{table.Of("t", whole.T)}, siteColumns(whole.Node, x, y), []*table.Column{o.seqColumn(seq)})...)
	reportWindows(c, o, sim.Windows, paths)
	return s.reportGalaxy(c, o.Table, paths[0], sim.Windows[0].End)
}

func siteColumns(sites []int32, x, y []float64) []*table.Column {
	rings, cells := make([]int32, len(sites)), make([]int32, len(sites))
	for i, site := range sites {
		ring, cell := sspsf.Split(site)
		rings[i], cells[i] = int32(ring), int32(cell)
	}
	return []*table.Column{table.Of("ring", rings), table.Of("cell", cells), table.Of("x", x), table.Of("y", y)}
}

// reportGalaxy sets the galaxyOutputs. The history may be nil.
func (s sspsfModel) reportGalaxy(c *Call, history *events.Table, path hawkes.Path, end float64) error {
	var past hawkes.Path
	if history != nil {
		first := history.Sequences[0]
		past = hawkes.Path{T: history.T[first.Lo:first.Hi], Node: history.Node[first.Lo:first.Hi]}
	}
	g := s.Galaxy(int(end), past, path)
	x, y, err := s.Places(c.Job, hawkes.Path{T: slices.Repeat([]float64{end}, len(g.Sites)), Node: g.Sites})
	c.SetTable("galaxy", append(siteColumns(g.Sites, x, y), table.Of("age", pluck(g.Sites, func(site int32) int32 { return int32(g.Age(site)) })))...)
	x, y, brightness := g.Image()
	c.SetTable("light", table.Of("x", x), table.Of("y", y), table.Of("brightness", brightness))
	return err
}

func (s sspsfModel) loglik(c *Call) error {
	o, err := observeStars(c, s.Lattice)
	if err != nil {
		return err
	}
	scores, err := s.Scores(c.Job, o.Table)
	if err == nil {
		reportScores(c, o, pluck(scores, func(s sspsf.Score) hawkes.Score {
			return hawkes.Score{LogIntensity: s.LogLikelihood + s.Expected, Compensator: s.Expected}
		}))
	}
	return err
}

// regroup gives a record fewer nodes than its sites, for the verbs that report on each. It returns the record.
func (o *observation) regroup(nodes int, node func(site int32) int32) *events.Table {
	record, grouped := o.Table, *o.Table
	grouped.Nodes, grouped.Node = nodes, pluck(record.Node, node)
	o.Table, o.nodes = &grouped, table.Count(nodes)
	return record
}

func (s sspsfModel) gof(c *Call) error {
	o, err := observeStars(c, s.Lattice)
	if err != nil {
		return err
	}
	record := o.regroup(1, func(int32) int32 { return 0 })
	return checkObserved(c, o, func(*observation) (gof.Rescaler, error) {
		return sspsf.Rescaling{Model: s.Model, Record: record, Seed: c.Seed()}, nil
	})
}

func (s sspsfModel) forecast(c *Call) error {
	o, err := observeStars(c, s.Lattice)
	if err := cmp.Or(err, sspsf.CheckStep("horizon", c.Number("horizon"))); err != nil {
		return err
	}
	record := o.regroup(s.Rings(), func(site int32) int32 {
		ring, _ := sspsf.Split(site)
		return int32(ring)
	})
	return forecastObserved(c, timeline{nodes: o.nodes, roles: placeRoles}, o, func(*observation) (hawkes.PathSource, error) {
		return s.Continuations(record), nil
	})
}
