package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/field"
	"punctum/core/job"
)

func init() {
	register(&Operation{
		Name: "bspline_basis", Title: "B-spline basis",
		Doc: "B-splines with even knots at some places on a line or, with `y`, their products in the plane. Each row adds up to 1, " +
			"so pass `design` and a multiple of `penalty` to `poisson_glm` without an intercept.",
		Params: []Param{
			{Name: "x", Kind: KindArray, Required: true, Doc: "The places."},
			{Name: "y", Kind: KindArray, Positional: true, Doc: "In the plane, the other coordinate of each."},
			{Name: "size", Kind: KindArray, Doc: "The number of splines along each axis, or along x and y; by default 10."},
			{Name: "degree", Kind: KindInteger, Default: 3, Doc: fmt.Sprintf("Their degree, up to %d.", field.HighestDegree)},
			{Name: "limits", Kind: KindArray, Doc: "The range that they span, or one for each axis; by default that of the places."},
			{Name: "clamped", Kind: KindBool, Default: true, Doc: "Whether the end knots are repeated. If not, all splines have one shape."},
			{Name: "order", Kind: KindInteger, Default: 2, Doc: "The order of the differences in `penalty`."},
		},
		Outputs: []Output{
			{Name: "greville", Kind: KindTable, Doc: "The place that each spline's coefficient stands for, x varying fastest.", Columns: []Field{xField, {"y", "In the plane, the place."}}},
			{Name: "design", Kind: KindArray, Doc: "A row for each place, and a column for each spline."},
			{Name: "penalty", Kind: KindArray, Doc: "P, for which `b' P b` is the sum of the squared differences of the coefficients b along each axis."},
		},
		Example: example{}.then("basis", "bspline_basis", "x", []float64{0, 0.1, 0.5, 0.7, 1}, "size", 5),
		run:     splineBasis,
	})
}

func readTensor(c *Call, places [][]float64) (field.Tensor, error) {
	sizes, err := readCounts(c, "size", 2)
	limits := c.Array("limits").Values
	switch {
	case err != nil:
		return field.Tensor{}, err
	case len(c.Array("size").Values) > len(places):
		return field.Tensor{}, errors.New("size has two numbers, so y is required")
	case c.Has("limits") && len(limits) != 2*len(places):
		return field.Tensor{}, fmt.Errorf("limits must have %d range(s) of two numbers", len(places))
	case sizes == nil:
		sizes = []int{10, 10}
	}
	var axes [2]field.Spline
	for axis, values := range places {
		s := field.Spline{From: slices.Min(values), To: slices.Max(values), Size: sizes[axis], Degree: c.Int("degree"), Clamped: c.Bool("clamped")}
		if c.Has("limits") {
			s.From, s.To = limits[2*axis], limits[2*axis+1]
		}
		if err := s.Check(); err != nil {
			return field.Tensor{}, err
		}
		if i := slices.IndexFunc(values, func(v float64) bool { return !(v >= s.From && v <= s.To) }); i >= 0 {
			return field.Tensor{}, fmt.Errorf("%s is %v in row %d (counting from 0), which is outside the limits", placeRoles[axis], values[i], i)
		}
		axes[axis] = s
	}
	return field.Tensor{X: axes[0], Y: axes[1]}, nil
}

func splineBasis(c *Call) error {
	x, y, order := c.Array("x").Values, c.Array("y").Values, c.Int("order")
	places := [][]float64{x, y}
	if !c.Has("y") {
		places, y = places[:1], make([]float64, len(x))
	}
	if len(x) == 0 || len(y) != len(x) || max(c.Array("x").Rank(), c.Array("y").Rank()) > 1 {
		return errors.New("x must be a list of at least one place, and any y a list of as many")
	}
	if order < 0 || order > field.HighestDegree {
		return fmt.Errorf("order must be from 0 to %d, not %d", field.HighestDegree, order)
	}
	t, err := readTensor(c, places)
	size := float64(t.X.Size) * float64(max(t.Y.Size, 1))
	if err := cmp.Or(err, job.Reserve(32*size*(size+float64(len(x))), "the design and the penalty")); err != nil {
		return err
	}
	n := t.Size()
	design, across, up := make([]float64, len(x)*n), make([]float64, n), make([]float64, n)
	for row := range x {
		if t.Each(x[row], y[row], func(k int, value float64) { design[row*n+k] = value }); c.Job.Poll(row) != nil {
			return c.Job.Err()
		}
	}
	for k := range n {
		across[k], up[k] = t.Greville(k)
	}
	c.SetTable("greville", table.Of("x", across), optionalColumn("y", up, c.Has("y")))
	c.SetArray("design", design, len(x), n)
	c.SetArray("penalty", t.Penalty(order), n, n)
	return nil
}
