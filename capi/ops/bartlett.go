package ops

import (
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/summary"
)

func init() {
	register(&Operation{
		Name: "bartlett_density", Title: "Bartlett's spectral density",
		Doc: "Transforms a pair correlation: S(k) is 2 pi times the integral of (g(r) - 1) J0(k r) r, by the trapezoid rule over the given r. " +
			"So g should have returned to 1 by the last r.",
		Params: []Param{
			{Name: "g", Kind: KindTable, Required: true, Doc: "The result of `pair_correlation`, of which the first estimate is used; or a table with columns `r` and `g`."},
			{Name: "k", Kind: KindArray, Positional: true, Doc: "The wavenumbers, in radians for a unit of length. By default 128 from 0, up to a wave of eight steps of r."},
			{Name: "intensity", Kind: KindNumber, Doc: "The pattern's intensity, for the column `spectrum`."},
			threadsParam,
		},
		Outputs: []Output{{Name: "curve", Kind: KindTable, Doc: "A row for each wavenumber.", Columns: []Field{
			{"k", "The wavenumber."}, {"theory", "0, the value for a Poisson pattern."}, {"density", "S(k)."},
			{"spectrum", "With `intensity`, the whole spectral density: intensity + intensity^2 S(k)."},
		}}},
		Plot:    []Panel{{Title: "Bartlett density", Data: "curve", XLabel: "k", YLabel: "S(k)", Layers: []Layer{{Kind: "curves", X: "k", Y: "theory", Columns: []string{"density"}}}}},
		Example: onPoints("g", "pair_correlation").then("result", "bartlett_density", "g", Ref{"g"}, "k", []float64{0, 10, 20, 40}),
		run:     bartlettDensity,
	})
}

func bartlettDensity(c *Call) error {
	t := c.Table("g")
	distances, err := floatsOf(c.Job, t, nil, []string{"r"})
	if err != nil {
		return fmt.Errorf("g: %w", err)
	}
	place := slices.IndexFunc(t.Columns, func(column *table.Column) bool {
		return slices.Contains(append([]string{"g", "model"}, correctionNames...), column.Name)
	})
	if place < 0 {
		return errors.New("g must be the result of pair_correlation, or have the columns r and g")
	}
	g, err := t.Columns[place].FloatsWithGaps(c.Job)
	if err != nil {
		return fmt.Errorf("g: %w", err)
	}
	// The other summary functions have the same columns.
	if theory, _ := floatsOf(c.Job, t, nil, nil, "theory"); slices.ContainsFunc(theory["theory"], func(v float64) bool { return v != 1 }) {
		return errors.New("g must be a pair correlation, but its column theory is not 1, so it is another function")
	}
	if err := c.checkPositive("intensity"); err != nil {
		return err
	}
	k := c.Array("k").Values
	if !c.Has("k") && t.Rows > 1 {
		k = summary.Wavenumbers(distances["r"])
	}
	density, err := summary.Bartlett(c.Job, distances["r"], g, k)
	spectrum := pluck(density, func(s float64) float64 { return c.Number("intensity") * (1 + c.Number("intensity")*s) })
	c.SetTable("curve", table.Of("k", k), table.Of("theory", make([]float64, len(k))), table.Of("density", density),
		optionalColumn("spectrum", spectrum, c.Has("intensity")))
	return err
}
