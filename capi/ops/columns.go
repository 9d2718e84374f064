package ops

import (
	"fmt"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/job"
)

// optionalColumn returns nil unless the column is present.
func optionalColumn(name string, values []float64, present bool) *table.Column {
	if !present {
		return nil
	}
	return table.Of(name, values)
}

// grid returns the codes of the two outer axes of a three-way table, row by row.
func grid(outer, middle, inner int) (outerCodes, middleCodes []int32) {
	for a := range int32(outer) {
		for b := range int32(middle) {
			for range inner {
				outerCodes, middleCodes = append(outerCodes, a), append(middleCodes, b)
			}
		}
	}
	return outerCodes, middleCodes
}

// pluck returns one field of each row.
func pluck[Row, T any](rows []Row, field func(Row) T) []T {
	values := make([]T, len(rows))
	for i, row := range rows {
		values[i] = field(row)
	}
	return values
}

// floatsOf reads the columns that play some roles. An optional one may be absent, and is then nil.
func floatsOf(j job.Job, t *table.Table, roles table.Roles, required []string, optional ...string) (map[string][]float64, error) {
	columns := map[string][]float64{}
	for i, role := range slices.Concat(required, optional) {
		find := t.Need
		if i >= len(required) {
			find = t.Find
		}
		column, err := find(role, roles)
		if column != nil {
			columns[role], err = column.Floats(j)
		}
		if err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// tableOf takes a table as it is, and names the columns of an array.
func tableOf(given Any, axes []string) (*table.Table, error) {
	if given.Table != nil {
		return given.Table, nil
	}
	if a := given.Array; a == nil || a.Rank() != 2 || a.Shape[1] != len(axes) {
		return nil, fmt.Errorf("must be a table with the columns %s, or an array with %d columns", strings.Join(axes, ", "), len(axes))
	}
	columns := make([]*table.Column, len(axes))
	for axis, name := range axes {
		values := make([]float64, given.Array.Shape[0])
		for row := range values {
			values[row] = given.Array.Values[row*len(axes)+axis]
		}
		columns[axis] = table.Of(name, values)
	}
	return table.New(columns...), nil
}

// repeatEach repeats each value in its place.
func repeatEach[T any](values []T, times int) []T {
	repeated := make([]T, len(values)*times)
	for i := range repeated {
		repeated[i] = values[i/times]
	}
	return repeated
}

// columnsOf is floatsOf for a table, or for an array whose columns are the required ones.
func columnsOf(j job.Job, given Any, required []string, optional ...string) (map[string][]float64, error) {
	t, err := tableOf(given, required)
	if err != nil {
		return nil, err
	}
	return floatsOf(j, t, nil, required, optional...)
}
