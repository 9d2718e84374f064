package ops

import (
	"slices"

	"punctum/capi/table"
)

// The columns that events have beside their time, node and sequence.
var extraFields = []Field{{"x", "The place, if the model has one."}, {"y", "The place."}, {"magnitude", "The magnitude, if the model has one."}}

var markField = Field{"mark", "The mark, if the model has `marks`."}

func (r *reading) readExtra(c *Call, t *table.Table, roles []string) (err error) {
	if r.roles = roles; roles == nil {
		return nil
	}
	if r.extra, err = floatsOf(c.Job, t, c.Mapping("columns"), roles); err != nil {
		return err
	}
	for _, role := range roles {
		_, _ = r.find(c, t, role) // floatsOf has found it; this notes its name
	}
	return nil
}

// attachExtra puts the extra columns in the order of the Table.
func (o *observation) attachExtra() {
	ordered := func(role string) []float64 {
		column := o.extra[role]
		if !slices.Contains(o.roles, role) {
			return nil
		}
		if o.Row == nil {
			return column[:len(o.T)]
		}
		return pluck(o.Row, func(row int32) float64 { return column[row] })
	}
	o.X, o.Y, o.Magnitude = ordered("x"), ordered("y"), ordered("magnitude")
	o.Mark = ordered("mark")
}

// extraColumns returns those that have a role.
func extraColumns(roles []string, x, y, magnitude []float64) []*table.Column {
	column := func(name string, values []float64) *table.Column {
		return optionalColumn(name, values, slices.Contains(roles, name))
	}
	return []*table.Column{column("x", x), column("y", y), column("magnitude", magnitude)}
}
