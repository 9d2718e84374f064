package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/pattern"
)

func init() {
	registerPattern(&patternFamily{
		name: "dpp", title: "Determinantal process",
		doc: "An L-ensemble: picks a subset of the candidates with a probability in proportion to the determinant of their rows and " +
			"columns of a matrix L, so that similar ones are seldom picked together. Give `matrix`, or `scale` for " +
			"`L[i][j] = quality[i] quality[j] exp(-d^2 / (2 scale^2))` at a distance d.\n\n" +
			"`simulate` needs no window; given one, it drops the points outside. It decomposes L once for all of its `sequences`.",
		params: []Param{
			{Name: "candidates", Kind: KindAny, Required: true, Doc: fmt.Sprintf("At most %d places: a table with columns `x`, `y` and perhaps `quality`, "+
				"or an array with a row for each.", pattern.MostCandidates)},
			{Name: "scale", Kind: KindNumber, Positional: true, Doc: "The distance over which candidates are similar."},
			{Name: "quality", Kind: KindArray, Doc: "With `scale`, one number or one for each candidate; by default the column of that name, or 1. Higher ones give more points."},
			{Name: "matrix", Kind: KindArray, Doc: "L itself: symmetric and positive semi-definite, with a row for each candidate."},
			{Name: "size", Kind: KindInteger, Doc: "Pick exactly this many."},
		},
		store: storeDeterminantal, build: buildDeterminantal, windowless: true,
		example: example{}.then("uniform", "poisson", "intensity", 100.0).
			then("places", "simulate", "model", Ref{"uniform"}, "window", unitSquare, "seed", 1).
			then("model", "dpp", "candidates", Ref{"places"}, "scale", 0.1, "size", 20),
	})
}

func storeDeterminantal(c *Call, m *patternModel) error {
	if _, err := c.Positive("size"); err != nil {
		return err
	}
	var optional []string
	if c.Has("scale") && !c.Has("quality") {
		optional = []string{"quality"}
	}
	columns, err := columnsOf(c.Job, c.Any("candidates"), placeRoles, optional...)
	if err != nil {
		return fmt.Errorf("candidates: %w", err)
	}
	n, quality, matrix := len(columns["x"]), columns["quality"], c.Array("matrix")
	switch given := c.Array("quality"); {
	case c.Has("matrix") == c.Has("scale"):
		return errors.New("give one of scale and matrix")
	case c.Has("matrix") && !slices.Equal(matrix.Shape, []int{n, n}):
		return fmt.Errorf("there are %d candidates, so matrix must be %d by %d, not of shape %v", n, n, n, matrix.Shape)
	case c.Has("matrix"):
		m.stored.Add("matrix", table.New(table.Of("value", matrix.Values)))
		l := pattern.Determinantal{X: columns["x"], Matrix: matrix.Values}
		err = cmp.Or(c.Refuse("to a given matrix", "quality"), l.CheckDefinite(c.Job))
	case !c.Has("quality") && quality == nil:
		quality = slices.Repeat([]float64{1}, n)
	case !c.Has("quality"):
	case given.Rank() == 0:
		quality = slices.Repeat(given.Values, n)
	case slices.Equal(given.Shape, []int{n}):
		quality = given.Values
	default:
		return fmt.Errorf("quality must be one number, or one for each of the %d candidates, not of shape %v", n, given.Shape)
	}
	m.stored.Add("candidates", table.New(table.Of("x", columns["x"]), table.Of("y", columns["y"]), optionalColumn("quality", quality, c.Has("scale"))))
	return err
}

func buildDeterminantal(r *modelReader, numbers map[string]float64) (pattern.Process, error) {
	d := &pattern.Determinantal{X: r.floats("candidates", "x"), Y: r.floats("candidates", "y"), Scale: numbers["scale"], Size: storedCount(numbers["size"])}
	if r.model.table("matrix") != nil {
		d.Matrix = r.floats("matrix", "value")
	} else {
		d.Quality = r.floats("candidates", "quality")
	}
	return d, d.Check()
}
