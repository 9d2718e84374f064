package ops

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"punctum/capi/table"
	"punctum/core/geom"
)

var (
	pointsParam = Param{Name: "points", Kind: KindAny, Required: true, Doc: "A table with columns `x` and `y`, or an array with a row for each point."}
	windowParam = Param{Name: "window", Kind: KindAny, Positional: true, Doc: "Where the points were observed. " + windowForms +
		" By default the box round the points, with a warning."}
	pointColumnsParam = Param{Name: "columns", Kind: KindMapping, Doc: "Names the columns that play the roles `x`, `y`, `z`, `mark` and `seq`. " +
		"A role mapped to null has no column."}

	pointCountOutput = Output{Name: "n_points", Kind: KindInteger, Doc: "The number of points."}

	pointsExample = example{}.then("model", "thomas", "kappa", 25.0, "mu", 8.0, "scale", 0.03).
			then("points", "simulate", "model", Ref{"model"}, "window", unitSquare, "seed", 1)
)

// onPoints applies an operation to the example's points.
func onPoints(as, op string, pairs ...any) example {
	return pointsExample.then(as, op, append([]any{"points", Ref{"points"}, "window", unitSquare}, pairs...)...)
}

// observedPoints is a pattern and the table that it came from.
type observedPoints struct {
	geom.Pattern
	table *table.Table
}

// readPlanarPoints is readPoints for what has no meaning in three dimensions.
func readPlanarPoints(c *Call, fewest int) (observedPoints, error) {
	o, err := readPoints(c, fewest, nil)
	if err == nil && o.Z != nil {
		err = errors.New("this is for points in the plane, so the window cannot have three ranges")
	}
	return o, err
}

// readPoints reads the arguments points, window and columns. known, if not nil, is the
// default window.
func readPoints(c *Call, fewest int, known geom.Window) (o observedPoints, err error) {
	if o.Window, err = readWindow(c); err != nil {
		return o, err
	}
	if o.Window == nil {
		o.Window = known
	}
	if err := o.readCoordinates(c); err != nil {
		return o, fmt.Errorf("points: %w", err)
	}
	if c.Set("n_points", o.Len()); o.Len() < fewest {
		return o, fmt.Errorf("this needs at least %d points, but there are %d", fewest, o.Len())
	}
	if o.Window == nil {
		box := geom.Around(o.X, o.Y)
		if o.Window = box; box.Check() != nil {
			return o, errors.New("window is required, as the points span no area")
		}
		c.Warnf("no window was given, so it is the box round the points, which overstates their intensity; pass the window in which they were observed")
		return o, nil
	}
	count, first, err := o.Outside(c.Job)
	if count > 0 {
		err = fmt.Errorf("%d point(s) lie outside the window, the first in row %d (counting from 0) at x = %v, y = %v; drop them, or enlarge the window",
			count, first, o.X[first], o.Y[first])
	}
	return o, err
}

func (o *observedPoints) readCoordinates(c *Call) (err error) {
	axes, roles := []string{"x", "y"}, c.Mapping("columns")
	if _, solid := o.Window.(geom.Cuboid); solid {
		axes = append(axes, "z")
	} else if roles["z"] != nil {
		return errors.New("columns names a column z, but the window is planar; give it three ranges")
	}
	known := []string{"x", "y", "z", "mark", "seq"}
	if c.Declares("end") {
		known = append(known, "t")
	}
	if err := checkRoles(roles, known...); err != nil {
		return err
	}
	if o.table, err = tableOf(c.Any("points"), axes); err != nil {
		return err
	}
	columns, err := floatsOf(c.Job, o.table, roles, axes)
	if err != nil {
		return err
	}
	if o.X, o.Y, o.Z = columns["x"], columns["y"], columns["z"]; len(axes) == 3 && o.Z == nil {
		o.Z = []float64{}
	}
	if x, _ := o.table.Find("x", roles); isDegrees("x", x) {
		c.Warnf("column %q is taken as a planar coordinate, although degrees east are shorter than degrees north; project the points first", x.Name)
	}
	seq, err := o.table.Find("seq", roles)
	if seq == nil {
		return err
	}
	_, labels, err := seq.Encode(c.Job)
	if err == nil && labels.Len() > 1 {
		err = fmt.Errorf("column %q labels %d patterns; pass one at a time, or pool them by mapping seq to null with the option columns", seq.Name, labels.Len())
	}
	return err
}

// fingerprint identifies the points, in any order.
func (o observedPoints) fingerprint() string {
	var sum uint64
	for i, x := range o.X {
		mixed := (math.Float64bits(x)*0x9e3779b97f4a7c15 ^ math.Float64bits(o.Y[i])) * 0xbf58476d1ce4e5b9
		sum += mixed ^ mixed>>31
	}
	return strconv.FormatUint(sum, 16)
}

// pointColumns returns x, y and any z.
func pointColumns(p geom.Pattern) []*table.Column {
	_, solid := p.Window.(geom.Cuboid)
	return []*table.Column{table.Of("x", p.X), table.Of("y", p.Y), optionalColumn("z", p.Z, solid)}
}
