package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/job"
)

const windowForms = "A list of ranges, one for each axis; a table of polygon vertices `x`, `y` and perhaps `ring`; or a `disc`."

var (
	xField, yField = Field{"x", "The place."}, Field{"y", "The place."}
	unitSquare     = [][]float64{{0, 1}, {0, 1}}

	outlineOutput = Output{Name: "outline", Kind: KindTable, Optional: true, Doc: "The boundary of a spatial window, for drawing.",
		Columns: []Field{{"x", "A vertex."}, {"y", "A vertex."}, {"ring", "The part or hole."}}}
)

// mapPanel draws layers inside the window's outline.
func mapPanel(title, data string, layers ...Layer) Panel {
	outline := Layer{Kind: "outline", Data: "outline", X: "x", Y: "y", Groups: []string{"ring"}}
	return Panel{Title: title, Data: data, XLabel: "x", YLabel: "y", Map: true, Layers: append(layers, outline)}
}

func init() {
	register(&Operation{
		Name: "disc", Title: "A round window", Doc: "Pass the result as `window`.",
		Params: []Param{
			{Name: "radius", Kind: KindNumber, Required: true, Doc: "The radius."},
			{Name: "x", Kind: KindNumber, Positional: true, Default: 0.0, Doc: "The centre."},
			{Name: "y", Kind: KindNumber, Positional: true, Default: 0.0, Doc: "The centre."},
		},
		Outputs: []Output{
			{Name: "area", Kind: KindNumber, Doc: "The area."},
			{Name: "window", Kind: KindTable, Doc: "The disc, in one row.", Columns: []Field{{"x", "The centre."}, {"y", "The centre."}, {"radius", "The radius."}}},
			outlineOutput,
		},
		Plot:    []Panel{mapPanel("Window", "window", Layer{Kind: "points", X: "x", Y: "y"})},
		Example: example{}.then("window", "disc", "radius", 2.0),
		run: func(c *Call) error {
			disc := geom.Disc{X: c.Number("x"), Y: c.Number("y"), Radius: c.Number("radius")}
			c.Set("area", disc.Area())
			c.SetTable("window", windowTable(disc).Columns...)
			c.SetOutline(disc)
			return disc.Check()
		},
	})
}

// readWindow returns nil if the argument window was not given.
func readWindow(c *Call) (w geom.Window, err error) {
	switch given := c.Any("window"); {
	case !c.Has("window"):
		return nil, nil
	case given.Table != nil:
		w, err = windowOf(c.Job, given.Table)
	case given.Array != nil && (slices.Equal(given.Array.Shape, []int{2, 2}) || slices.Equal(given.Array.Shape, []int{3, 2})):
		w, err = boxOf(given.Array.Values)
	default:
		err = errors.New("must be two or three ranges such as [[0, 1], [0, 1]], a table of polygon vertices x and y, or a disc")
	}
	if err != nil {
		return nil, fmt.Errorf("window: %w", err)
	}
	return w, nil
}

// readPlanarWindow reads a window that is required unless one is known.
func readPlanarWindow(c *Call, known geom.Window) (geom.Window, error) {
	w, err := readWindow(c)
	if _, solid := w.(geom.Cuboid); solid {
		err = errors.New("window: must have two ranges; time runs from start to end")
	}
	if w = cmp.Or(w, known); w == nil && err == nil {
		err = errors.New("window is required")
	}
	return w, err
}

func boxOf(limits []float64) (geom.Window, error) {
	b := geom.Box{Left: limits[0], Right: limits[1], Bottom: limits[2], Top: limits[3]}
	if len(limits) == 4 {
		return b, b.Check()
	}
	return geom.Cuboid{Box: b, Low: limits[4], High: limits[5]}, cmp.Or(b.Check(), geom.CheckRange("z", limits[4], limits[5]))
}

// windowOf reads a disc from one row, ranges from two, and a polygon from more.
func windowOf(j job.Job, t *table.Table) (geom.Window, error) {
	var optional []string
	if t.Rows <= 2 {
		optional = []string{"z", "radius"}
	}
	columns, err := floatsOf(j, t, nil, []string{"x", "y"}, optional...)
	switch x, y := columns["x"], columns["y"]; {
	case err != nil:
		return nil, err
	case t.Rows == 1 && columns["radius"] != nil:
		disc := geom.Disc{X: x[0], Y: y[0], Radius: columns["radius"][0]}
		return disc, disc.Check()
	case t.Rows == 2 && columns["radius"] == nil:
		return boxOf(slices.Concat(x, y, columns["z"]))
	}
	ringOf, labels := make([]int32, t.Rows), table.Count(min(t.Rows, 1))
	column, err := t.Find("ring", nil)
	if column != nil {
		ringOf, labels, err = column.Encode(j)
	}
	if err != nil {
		return nil, err
	}
	rings := make([][]geom.Point, labels.Len())
	for row, ring := range ringOf {
		rings[ring] = append(rings[ring], geom.Point{X: columns["x"][row], Y: columns["y"][row]})
	}
	polygon, err := geom.NewPolygon(j, rings)
	if err != nil {
		return nil, err
	}
	return polygon.Simplest(), nil
}

// windowTable is the inverse of windowOf.
func windowTable(w geom.Window) *table.Table {
	column := func(name string, values ...float64) *table.Column { return table.Of(name, values) }
	switch w := w.(type) {
	case geom.Disc:
		return table.New(column("x", w.X), column("y", w.Y), column("radius", w.Radius))
	case geom.Box:
		return table.New(column("x", w.Left, w.Right), column("y", w.Bottom, w.Top))
	case geom.Cuboid:
		return table.New(append(windowTable(w.Box).Columns, column("z", w.Low, w.High))...)
	}
	return table.New(ringColumns(w)...)
}

func ringColumns(w geom.Window) []*table.Column {
	var x, y []float64
	var rings []int32
	for number, ring := range w.Rings() {
		for _, vertex := range ring {
			x, y, rings = append(x, vertex.X), append(y, vertex.Y), append(rings, int32(number))
		}
	}
	return []*table.Column{table.Of("x", x), table.Of("y", y), table.Of("ring", rings)}
}

// SetOutline sets outlineOutput.
func (c *Call) SetOutline(w geom.Window) { c.SetTable("outline", ringColumns(w)...) }
