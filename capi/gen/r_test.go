package main

import (
	"strings"
	"testing"

	"punctum/capi/ops"
)

func TestRPrefixesTakenNamesAndExtendsGenerics(t *testing.T) {
	var operations []*ops.Operation
	for _, name := range []string{"density", "poisson", "k_function"} {
		operations = append(operations, &ops.Operation{
			Name: name, Doc: "Within 5% of `{a}`.",
			Params:  []ops.Param{{Name: "points", Kind: ops.KindTable, Required: true}},
			Example: []ops.Step{{As: "result", Op: name}},
		})
	}
	files := rPackage(operations)
	for path, want := range map[string]string{
		"NAMESPACE":         "export(pp_density)\nS3method(density, punctum_result)\nexport(pp_poisson)\nexport(k_function)\n",
		"R/operations.R":    "density.punctum_result <- function(x, ...) pp_density(x, ...)",
		"man/pp_density.Rd": `\method{density}{punctum_result}(x, ...)`,
		"man/k_function.Rd": `Within 5\% of \samp{\{a\}}.`,
	} {
		if got := files["bindings/r/"+path]; !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", path, want, got)
		}
	}
}
