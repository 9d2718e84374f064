package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/pattern"
)

// readTrend reads the arguments covariates and offset.
func readTrend(c *Call, w geom.Window) (l pattern.LogLinear, err error) {
	if err := readCovariates(c, &l, w); err != nil {
		return l, fmt.Errorf("covariates: %w", err)
	}
	if err := readOffset(c, &l, w); err != nil {
		return l, fmt.Errorf("offset: %w", err)
	}
	return l, nil
}

func readCovariates(c *Call, l *pattern.LogLinear, w geom.Window) error {
	t := c.Table("covariates")
	if t == nil {
		return nil
	}
	x, xErr := t.Need("x", nil)
	y, yErr := t.Need("y", nil)
	if err := cmp.Or(xErr, yErr); err != nil {
		return err
	}
	for _, column := range t.Columns {
		if column == x || column == y {
			continue
		}
		raster, err := rasterOf(c.Job, table.New(x, y, column), column.Name)
		if err == nil {
			raster, err = c.filled(column.Name, raster, w)
		}
		if err != nil {
			return err
		}
		l.Grid, l.Covariates = raster.Grid, append(l.Covariates, pattern.Covariate{Name: column.Name, Values: raster.Values})
		if err := job.Reserve(16*float64(l.Grid.Cells())*float64(len(t.Columns)), "the covariates"); err != nil {
			return err
		}
	}
	if l.Covariates == nil {
		return errors.New("the table has no column beside x and y; for terms in those, give trend")
	}
	return nil
}

func readOffset(c *Call, l *pattern.LogLinear, w geom.Window) error {
	switch given := c.Any("offset"); {
	case !c.Has("offset"):
	case given.Text != "":
		names := pluck(l.Covariates, func(v pattern.Covariate) string { return v.Name })
		k := slices.Index(names, given.Text)
		if k < 0 {
			return unknown("column of covariates", given.Text, names)
		}
		l.Offset = l.Covariates[k].Values
		l.Covariates = slices.Delete(l.Covariates, k, k+1)
	case given.Table != nil:
		raster, err := rasterOf(c.Job, given.Table, "offset")
		if err == nil {
			raster, err = c.filled("offset", raster, w)
		}
		if err != nil {
			return err
		}
		if l.Grid != (field.Grid{}) && !l.Grid.Matches(raster.Grid) {
			return errors.New("its cells are not those of covariates; make it a column there, and give that column's name")
		}
		l.Grid, l.Offset = cmp.Or(l.Grid, raster.Grid), raster.Values
	default:
		return errors.New("must be the name of a column of covariates, or a table of cell centres x and y with a column offset")
	}
	return nil
}
