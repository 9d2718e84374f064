package ops

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// promises lists what a program can rely on. Even an output that becomes optional breaks one in C++.
func promises() map[string]bool {
	all := map[string]bool{}
	add := func(format string, values ...any) { all[fmt.Sprintf(format, values...)] = true }
	for _, op := range append(All(), Openers()...) {
		place := 0
		for _, p := range op.Params {
			where := "named"
			if p.Required || p.Positional {
				where, place = fmt.Sprint("place ", place), place+1
			}
			kinds := []Kind{p.Kind}
			if p.Kind == KindAny {
				kinds = append(kinds, KindArray, KindTable, KindModel)
			}
			for _, kind := range kinds {
				add("%s\tparameter\t%s\t%s\t%s, required %v, default %v", op.Name, p.Name, kind, where, p.Required, p.Default)
			}
			for _, choice := range p.Choices {
				add("%s\tchoice\t%s\t%s", op.Name, p.Name, choice)
			}
		}
		for _, o := range op.Outputs {
			add("%s\toutput\t%s\t%s\toptional %v", op.Name, o.Name, o.Kind, o.Optional)
			for _, column := range o.Columns {
				add("%s\tcolumn\t%s\t%s", op.Name, o.Name, column.Name)
			}
		}
	}
	return all
}

func TestReleasedOperationsAreKept(t *testing.T) {
	releases, _ := filepath.Glob("../../tests/fixtures/api_*.tsv")
	if len(releases) == 0 {
		t.Fatal("no release is listed")
	}
	kept := promises()
	for _, path := range releases {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(text)) {
			if line = strings.TrimSuffix(line, "\n"); !kept[line] {
				t.Errorf("%s had %s", filepath.Base(path), line)
			}
		}
	}
}
