package ops

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

const summaryRows = 20

func (r *Result) summarise(title string) string {
	var out strings.Builder
	out.WriteString(title)
	rows := make([][]string, len(r.Values))
	for i, v := range r.Values {
		rows[i] = []string{v.Name, formatValue(v.Value)}
	}
	writeRows(&out, rows, false)
	if len(r.Tables) == 0 || r.Tables[0].Shape != nil {
		return out.String()
	}
	main, shown := r.Tables[0], r.Tables[0].Rows
	if shown > summaryRows {
		shown = summaryRows / 2
	}
	rows = make([][]string, shown+1)
	for _, column := range main.Columns {
		rows[0] = append(rows[0], column.Name)
		for row := range shown {
			rows[row+1] = append(rows[row+1], column.Cell(row))
		}
	}
	out.WriteString("\n" + main.Name + ":")
	if writeRows(&out, rows, true); shown < main.Rows {
		out.WriteString("\n  ... " + strconv.Itoa(main.Rows) + " rows in all")
	}
	return out.String()
}

// preview writes one number, or the start of a list.
func preview(values []float64) string {
	const shown = 8
	switch {
	case len(values) == 1:
		return fmt.Sprintf("%.6g", values[0])
	case len(values) > shown:
		return fmt.Sprintf("%.6g...", values[:shown])
	}
	return fmt.Sprintf("%.6g", values)
}

func formatValue(value any) string {
	if number, ok := value.(float64); ok {
		return strconv.FormatFloat(number, 'g', 10, 64)
	}
	return fmt.Sprint(value)
}

func writeRows(out *strings.Builder, rows [][]string, alignRight bool) {
	if len(rows) == 0 {
		return
	}
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for k, cell := range row {
			widths[k] = max(widths[k], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		out.WriteByte('\n')
		owed := 0
		for k, cell := range row {
			padding := widths[k] - utf8.RuneCountInString(cell)
			if alignRight {
				owed = padding
			}
			out.WriteString(strings.Repeat(" ", 2+owed))
			out.WriteString(cell)
			owed = padding
		}
	}
}
