package ops

import "punctum/capi/table"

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
