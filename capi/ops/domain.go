package ops

import (
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/spacetime"
)

var (
	segmentNames = []string{"x0", "y0", "x1", "y1"}
	domainParams = []Param{
		{Name: "window", Kind: KindAny, Doc: "Where the events lie. " + windowForms},
		{Name: "network", Kind: KindAny, Doc: "In place of `window`, straight segments: a table with columns `x0`, `y0`, `x1`, `y1`, or an array of such rows. " +
			"They meet only where their ends are equal. Distances are then those of shortest paths, and rates are for a unit of length."},
		{Name: "boundary", Kind: KindText, Choices: []string{"clip", "conserve"}, Doc: "By default a child outside the window is lost. With `conserve`, " +
			"and always on a network, each parent's kernel is divided by its mass inside."},
	}
)

// readDomain reads the domainParams.
func readDomain(c *Call) (d spacetime.Domain, conserve bool, err error) {
	switch {
	case c.Has("window") == c.Has("network"):
		return d, false, errors.New("give either window or network")
	case c.Has("window"):
		d.Window, err = readPlanarWindow(c, nil)
		return d, c.Text("boundary") == "conserve", err
	case c.Text("boundary") == "clip":
		return d, false, errors.New("a network has no boundary at which to clip")
	}
	t, err := tableOf(c.Any("network"), segmentNames)
	if err == nil {
		d.Network, err = networkOf(c.Job, t)
	}
	if err != nil {
		return d, false, fmt.Errorf("network: %w", err)
	}
	if repeats := t.Rows - len(d.Network.Lengths); repeats > 0 {
		c.Warnf("network repeats %d segment(s), in one direction or the other; each street is counted once", repeats)
	}
	return d, false, nil
}

func networkOf(j job.Job, t *table.Table) (*geom.Network, error) {
	columns, err := floatsOf(j, t, nil, segmentNames)
	if err != nil {
		return nil, err
	}
	ends := make([]geom.Point, 0, 2*t.Rows)
	for row := range t.Rows {
		ends = append(ends, geom.Point{X: columns["x0"][row], Y: columns["y0"][row]}, geom.Point{X: columns["x1"][row], Y: columns["y1"][row]})
	}
	n, err := geom.NewNetwork(j, ends)
	if err != nil {
		return nil, err
	}
	if distinct := distinctSegments(n); len(distinct) < len(ends) {
		return geom.NewNetwork(j, distinct)
	}
	return n, nil
}

// distinctSegments lists the ends of each segment once. Maps give a two-way street twice, but an
// event's place cannot tell the copies apart.
func distinctSegments(n *geom.Network) (ends []geom.Point) {
	seen := make(map[[2]int32]bool, len(n.Lengths))
	for pair := range slices.Chunk(n.Ends, 2) {
		if key := [2]int32{slices.Min(pair), slices.Max(pair)}; !seen[key] {
			seen[key], ends = true, append(ends, n.Vertices[pair[0]], n.Vertices[pair[1]])
		}
	}
	return ends
}

// longerSide is a length by which to set defaults, since a network may be flat.
func longerSide(d spacetime.Domain) float64 {
	b := d.Bounds()
	if d.Network != nil {
		b = d.Network.Bounds()
	}
	return max(b.Width(), b.Height())
}

// networkTable is the inverse of networkOf.
func networkTable(n *geom.Network) *table.Table {
	var columns [4][]float64
	for i, vertex := range n.Ends {
		side := 2 * (i % 2)
		columns[side], columns[side+1] = append(columns[side], n.Vertices[vertex].X), append(columns[side+1], n.Vertices[vertex].Y)
	}
	return table.New(table.Of("x0", columns[0]), table.Of("y0", columns[1]), table.Of("x1", columns[2]), table.Of("y1", columns[3]))
}

// A larger network would hide the events on a map.
const mostDrawnSegments = 5000

// setDomainOutline draws each segment of a network as a ring of its own.
func (c *Call) setDomainOutline(d spacetime.Domain) {
	if n := d.Network; n == nil {
		c.SetOutline(d.Window)
	} else if len(n.Lengths) <= mostDrawnSegments {
		ring, _ := grid(len(n.Lengths), 1, 2)
		c.SetTable("outline", table.Of("x", pluck(n.Ends, func(v int32) float64 { return n.Vertices[v].X })),
			table.Of("y", pluck(n.Ends, func(v int32) float64 { return n.Vertices[v].Y })), table.Of("ring", ring))
	}
}
