package ops

import (
	"fmt"
	"slices"
	"strings"
)

// unknown returns the error for a name that is not among the known ones.
func unknown(what, name string, known []string) error {
	if len(known) == 0 {
		return fmt.Errorf("unknown %s %.40q", what, name)
	}
	short := strings.ToLower(name[:min(len(name), 40)])
	nearest := slices.MinFunc(known, func(a, b string) int { return editDistance(short, a) - editDistance(short, b) })
	return fmt.Errorf("unknown %s %.40q; did you mean %q? The choices are %s", what, name, nearest, strings.Join(known, ", "))
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for k := range row {
		row[k] = k
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for k := range len(b) {
			if a[i] != b[k] {
				diagonal++
			}
			diagonal, row[k+1] = row[k+1], min(diagonal, row[k]+1, row[k+1]+1)
		}
	}
	return row[len(b)]
}
